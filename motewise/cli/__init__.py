"""The `motewise` command. Each command imports its own machinery, which keeps start-up quick."""

import pkgutil
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from motewise.cli.shared import BAD_INPUT, FAILED, tell
from optimization.core.errors import InputError, PlannerError

app = typer.Typer(
    name="motewise",
    add_completion=False,
    pretty_exceptions_enable=False,
    # Loading rich would double the time that --help takes.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"]},
)
_OWN_OPTIONS = ("--help", "-h", "--version")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"motewise {version('motewise')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan wireless sensor networks. Without a command, it serves the dashboard."""


for _module in pkgutil.iter_modules(__path__):
    if _register := getattr(import_module(f"{__name__}.{_module.name}"), "register", None):
        _register(app)


def main(arguments: Sequence[str] | None = None, dashboard: Callable[..., Any] | None = None) -> None:
    """`dashboard` builds the Dash app from a `Config`. Only `serve` needs it."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in _OWN_OPTIONS):
        words.insert(0, "serve")
    try:
        app(words, prog_name="motewise", obj=dashboard)
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except PlannerError as error:
        tell(f"The planner failed, which is a fault in Motewise: {error}")
        sys.exit(FAILED)
