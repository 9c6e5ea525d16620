"""The ways in: signing in, and opening a share link."""

import re
import secrets
import threading
from dataclasses import dataclass

from flask import Blueprint, abort, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, login_user, logout_user

from motewise.lab import lab
from motewise.lab.sharing import opened_by
from motewise.store import accounts
from motewise.web.service import service
from optimization.core.phrases import count

_LINKS_A_BROWSER = 40
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")
# A password check takes 32 MB and a whole core.
_CHECKING = threading.Semaphore(2)

blueprint = Blueprint("access", __name__, template_folder="templates")


@dataclass
class _Member(UserMixin):
    account: accounts.Account

    def get_id(self) -> str:
        return self.account.session_key


def login_manager() -> LoginManager:
    def load(session_key: str) -> _Member | None:
        account = accounts.account_in_session(service().store, session_key)
        return account and _Member(account)

    manager = LoginManager()
    manager.session_protection = None
    manager.user_loader(load)
    return manager


@blueprint.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    wanted = request.args.get("next", "")
    onward = redirect(request.script_root + (wanted if _OWN_PATH.fullmatch(wanted) else "/"), 303)
    if lab().actor.member:
        return onward
    if request.method != "POST":
        return _form()
    token = session.get("form_token")
    if not token or not secrets.compare_digest(token.encode(), request.form.get("token", "").encode()):
        return _form("This form had expired. Try again, with cookies allowed."), 400
    name, address = accounts.plain_name(request.form.get("name", ""))[:100], request.remote_addr or ""
    if wait := service().throttle.attempt(name, address):
        message = f"Too many attempts. Try again in {count(-(-wait // 60), 'minute')}."
        return _form(message), 429, {"Retry-After": str(wait)}
    with _CHECKING:
        account = accounts.authenticate(service().store, name, request.form.get("password", ""))
    if account is None:
        return _form("The name or the password is wrong."), 401
    service().throttle.forgive(name, address)
    session.clear()
    session.permanent = True
    login_user(_Member(account))
    return onward


@blueprint.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    logout_user()
    session.clear()
    return redirect(url_for("access.sign_in"), 303)


@blueprint.get("/share/<token>")
def open_link(token: str) -> ResponseReturnValue:
    with service().store.reading() as db:
        opened = opened_by(db, [token])
    if not opened:
        abort(404, "This link has been revoked, or was cut short. Ask its sender for a new one.")
    [(kind, id)] = opened
    session["links"] = [*(held for held in session.get("links", []) if held != token), token][
        -_LINKS_A_BROWSER:
    ]
    return redirect(f"{request.script_root}/{kind}s/{id}")


def link_address(token: str) -> str:
    return f"{(service().config.public_url or request.url_root).rstrip('/')}/share/{token}"


def _form(problem: str = "") -> str:
    token = session.setdefault("form_token", secrets.token_urlsafe(24))
    return render_template(
        "sign_in.html", problem=problem, token=token, name=request.form.get("name", "")[:100]
    )
