"""The commands that run a lab: serve, compile, user, worker, backup and restore."""

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motewise.cli.shared import tell
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing

if TYPE_CHECKING:
    from motewise.store import Store

DataDir = Annotated[
    Path | None,
    typer.Option(
        "--data-dir", metavar="FOLDER", help="Where the lab's data lies, if not in MOTEWISE_DATA_DIR."
    ),
]
Name = Annotated[str, typer.Argument(metavar="NAME", help="What the member signs in with.")]
PasswordStdin = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input instead of asking.")
]
BackupFile = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, an SQLite file.")]


def register(app: typer.Typer) -> None:
    users = typer.Typer(
        help="Manage accounts. Once one exists, everybody has to sign in.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    users.command("add")(add_user)
    users.command("list")(list_users)
    users.command("remove")(remove_user)
    users.command("reset-password")(reset_password)
    app.command()(serve)
    app.command("compile")(compile_ahead)
    for command in (worker, backup, restore):
        app.command()(command)
    app.add_typer(users, name="user")


def serve(
    context: typer.Context,
    host: Annotated[str | None, typer.Option(help="The address to listen on; 127.0.0.1 by default.")] = None,
    port: Annotated[int | None, typer.Option(help="8050 by default; 0 takes any free port.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Serve the dashboard."""
    from motewise.config import Config
    from motewise.jobs.solvers import begin_loading

    if context.obj is None:
        raise InputError("Start the dashboard with the motewise command, or with python app.py.")
    config = Config.from_environment(host=host, port=port, data_dir=data_dir)
    begin_loading(config)
    from motewise.server import serve_app

    serve_app(context.obj(config), config)


def compile_ahead() -> None:
    """Compile the planners now, on all cores."""
    import multiprocessing

    from motewise.compiling import compile_planners, uncompiled
    from motewise.config import Config

    context = multiprocessing.get_context("spawn")
    if names := uncompiled(context):
        for line in compile_planners(names, context, Config.from_environment().slots):
            tell(line)
    else:
        tell("All planners are compiled.")


def worker(
    slots: Annotated[int | None, typer.Option(help="Solves at once; one for each core by default.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Solve for a server on another machine.

    It needs the server's MOTEWISE_BROKER_URL and MOTEWISE_DATABASE_URL.
    """
    from motewise.config import Config
    from motewise.jobs.worker import work

    work(Config.from_environment(slots=slots, data_dir=data_dir))


def backup(file: BackupFile, data_dir: DataDir = None) -> None:
    """Write the whole lab to one file. The server may go on running."""
    from motewise.store.backup import back_up

    tell(f"Wrote {_contents(back_up(_store(data_dir), file))} to {file}.")


def restore(
    file: BackupFile,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite a lab that is not empty.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Load a backup. Stop the server and its workers first."""
    from motewise.store import backup

    tell(f"Restored {_contents(backup.restore(_store(data_dir, create=True), file, replace))}.")


def add_user(
    name: Name,
    admin: Annotated[
        bool, typer.Option("--admin", help="May change everybody's work. The first account can.")
    ] = False,
    password_stdin: PasswordStdin = False,
    data_dir: DataDir = None,
) -> None:
    """Add an account."""
    from motewise.store import accounts

    account = accounts.add_account(_store(data_dir, create=True), name, _password(password_stdin), admin)
    tell(f"Added {account.name} as {'an admin' if account.admin else 'a member'}.")


def list_users(data_dir: DataDir = None) -> None:
    """List the accounts: name, role and the day of joining."""
    from motewise.store import accounts

    found = accounts.list_accounts(_store(data_dir))
    for account in found:
        joined = time.strftime("%Y-%m-%d", time.localtime(account.created))
        print(account.name, "admin" if account.admin else "member", joined, sep="\t")
    if not found:
        tell("There are no accounts. Add one with: motewise user add NAME")


def remove_user(name: Name, data_dir: DataDir = None) -> None:
    """Remove an account and its share links. Its work stays."""
    from motewise.store import accounts

    store = _store(data_dir)
    accounts.remove_account(store, name)
    tell(f"Removed {name}.")
    if not any(account.admin for account in accounts.list_accounts(store)):
        tell("No admin is left. Add one with: motewise user add NAME --admin")


def reset_password(name: Name, password_stdin: PasswordStdin = False, data_dir: DataDir = None) -> None:
    """Give an account a new password, and sign it out everywhere."""
    from motewise.store import accounts

    accounts.set_password(_store(data_dir), name, _password(password_stdin))
    tell(f"Changed the password of {name}.")


def _store(data_dir: Path | None, create: bool = False) -> "Store":
    """A mistyped folder must not become an empty lab."""
    from motewise.config import Config
    from motewise.store.migrations import open_store

    return open_store(Config.from_environment(data_dir=data_dir), create)


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    return typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)


def _contents(counts: Mapping[str, int]) -> str:
    return listing([count(how_many, noun) for noun, how_many in counts.items()])
