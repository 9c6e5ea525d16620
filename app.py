"""Builds the Dash app. `python app.py` serves it."""

import atexit
import gc
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dash import Dash

    from motewise.config import Config

_HERE = Path(__file__).resolve().parent
# A wheel keeps the assets inside the `motewise` package.
_ASSETS = next(folder for folder in (_HERE / "motewise" / "assets", _HERE / "assets") if folder.is_dir())


def create_app(config: "Config | None" = None) -> "Dash":
    """Once a process: Dash hands its callbacks to the first app that asks for them.

    The imports are in here because each solver process imports this file again, as its main module.
    """
    import dash

    import pages
    from components.shell import INDEX
    from motewise import web
    from motewise.config import Config

    # Dash Mantine Components 3 does not run on Dash's default, React 18.
    dash._dash_renderer._set_react_version("19.2.4")
    config = config or Config.from_environment()
    app = dash.Dash(
        __name__,
        title="Motewise",
        update_title=None,
        index_string=INDEX,
        use_pages=True,
        pages_folder="",
        assets_folder=str(_ASSETS),
        assets_path_ignore=["modules"],
        suppress_callback_exceptions=True,
        on_error=import_module("pages._common").show_error,
        **web.dash_options(config),
    )
    web.install(app, config)
    for module in pkgutil.walk_packages(pages.__path__, "pages."):
        if routes := vars(import_module(module.name)).get("ROUTES"):
            app.server.register_blueprint(routes)
    app.layout = import_module("pages._root").layout
    return app


def main() -> None:
    """The `motewise` command. It is handed the dashboard, so that no layer below has to import it."""
    # Imports make many objects and no garbage. Collecting among them, and again on exit, is slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from motewise import cli

    cli.main(dashboard=create_app)


if __name__ == "__main__":
    sys.argv.insert(1, "serve")
    main()
