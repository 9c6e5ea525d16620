"""Serves the dashboard."""

import logging
import signal
import socket
import sys
import threading

from dash import Dash
from waitress import create_server

from motewise import web
from motewise.config import Config
from optimization.core.errors import InputError
from optimization.solvers import choose_solver

_THREADS = 8


def serve_app(app: Dash, config: Config) -> None:
    """Returns on Ctrl-C or SIGTERM."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # A short request lets go of the interpreter at each database call, and waits this long to get it back.
    sys.setswitchinterval(0.001)
    try:
        listener = _listen(config)
        server = create_server(
            app.server,
            sockets=[listener],
            threads=_THREADS,
            ident="Motewise",
            asyncore_use_poll=True,
            connection_limit=500,
            max_request_body_size=web.MAX_BODY_BYTES,
            trusted_proxy=config.trusted_proxy,
            trusted_proxy_headers={"x-forwarded-for"},
        )
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        _first_request(app)
        # Finding out about Gurobi's licence would otherwise delay the first Solve.
        threading.Thread(target=choose_solver, args=("auto",), daemon=True).start()
        print(f"Motewise is at {_address(config, listener.getsockname()[1])}", flush=True)
        server.run()
    finally:
        web.close(app)


def _first_request(app: Dash) -> None:
    """Dash registers its callbacks during the first request, and a second one alongside would miss some."""
    app.server.test_client().get("/healthz")


def _listen(config: Config) -> socket.socket:
    host = config.host.strip("[]")
    try:
        return socket.create_server(
            (host, config.port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Motewise cannot listen on {config.host}, port {config.port}: {str(error.strerror).split(' (')[0]}. "
            "Choose another with --host or --port."
        ) from None


def _address(config: Config, port: int) -> str:
    host = f"[{config.host.strip('[]')}]" if ":" in config.host else config.host
    local = f"http://{host}:{port}{config.prefix}/"
    return f"{config.public_url} (listening on {local})" if config.public_url else local
