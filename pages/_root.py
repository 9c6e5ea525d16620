"""The root layout, made for each page load."""

from dash.development.base_component import Component

from components.shell import shell
from motewise import jobs
from motewise.lab import lab
from motewise.web.service import service
from motewise.web.tiles import tile_source
from pages._sharing import account_menu


def layout() -> Component:
    actor, tiles = lab().actor, tile_source(service().config)
    return shell(account_menu(actor), [jobs.mount()], tiles and tiles._asdict(), navigation=actor.member)
