"""The root layout, made for each page load."""

from dash.development.base_component import Component

from components.shell import shell
from motewise import jobs
from motewise.lab import lab
from pages._sharing import account_menu


def layout() -> Component:
    actor = lab().actor
    return shell(account_menu(actor), [jobs.mount()], navigation=actor.member)
