"""The service without the dashboard's pages, and routes that save and solve as a page would."""

import threading

from dash import Dash, Input, callback, dcc, html
from flask import request

from motewise import Kind, Node, jobs, web
from motewise.config import Config
from motewise.jobs.dispatcher import Dispatcher
from motewise.lab import lab
from motewise.server import serve_app

rounds = threading.Lock()


def in_turn(dispatcher, one_round=Dispatcher._round):
    with rounds:
        one_round(dispatcher)


def set_rounds(state):
    """While they are held, only a browser's ticket starts a job."""
    {"held": rounds.acquire, "free": rounds.release}[state]()
    return state


def add_node(id, name):
    lab().edit_deployment(id, lambda old: old.adding([Node(name, Kind.SENSOR, 1, 2)]))
    return "saved"


def solve(id):
    return lab().start_run(id, "toy", request.args.to_dict())


def press(id):
    jobs.launch(lab().start_run(id, "toy", {}))


if __name__ == "__main__":
    Dispatcher._round = in_turn
    config = Config.from_environment()
    app = Dash(__name__, **web.dash_options(config))
    web.install(app, config)
    app.layout = html.Div([jobs.mount(), dcc.Store("solve")])
    callback(Input("solve", "data"), prevent_initial_call=True)(press)
    app.server.post("/add/<id>/<name>")(add_node)
    app.server.post("/solve/<id>")(solve)
    app.server.post("/rounds/<state>")(set_rounds)
    serve_app(app, config)
