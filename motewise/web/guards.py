"""What every request passes first: where it comes from, and who sends it."""

import re
from urllib.parse import quote, urlsplit

from flask import abort, g, redirect, request, session, url_for
from flask_login import current_user
from werkzeug.exceptions import Unauthorized
from werkzeug.wrappers import Response

from motewise.config import Config, is_loopback
from motewise.lab import Lab
from motewise.lab.sharing import opened_by
from motewise.records import Actor
from motewise.store.accounts import any_account
from motewise.web.service import service

OUTSIDER_BODY_BYTES = 2**21
_NO_ACTOR_NEEDED = re.compile(r"/(healthz$|readyz$|_favicon\.ico$|assets/|_dash-component-suites/)")
_OPEN_ENDPOINTS = ("access.sign_in", "access.sign_out", "access.open_link")


def guard() -> Response | None:
    """Strangers get no further than this. What members and link holders may do is for the lab to say."""
    store = service().store
    g.lab = Lab(store, Actor(accounts=True, member=False))
    # Dash's catch-all route answers for any path, so the rule must be looked at and not the path alone.
    if request.url_rule and _NO_ACTOR_NEEDED.match(request.url_rule.rule):
        return None
    actor = _actor()
    _check_host(store.config, actor)
    _check_origin(store.config)
    g.lab = Lab(store, actor)
    if actor.member:
        return None
    request.max_content_length = OUTSIDER_BODY_BYTES
    if request.endpoint in _OPEN_ENDPOINTS or (actor.link_holder and request.path != "/"):
        return None
    if request.method == "GET" and not request.path.startswith("/_"):
        query = request.query_string.decode(errors="replace")
        wanted = quote(request.path) + (f"?{query}" if query else "")
        return redirect(url_for("access.sign_in", next=wanted if wanted != "/" else None))
    raise Unauthorized("Sign in to use this lab.")


def _actor() -> Actor:
    if current_user.is_authenticated:
        return Actor(current_user.account.name, accounts=True, admin=current_user.account.admin)
    with service().store.reading() as db:
        # A server that others can reach stays shut if its last account is removed.
        if not service().config.exposed and not any_account(db):
            return Actor()
        return Actor(accounts=True, member=False, links=opened_by(db, session.get("links", [])))


def _check_host(config: Config, actor: Actor) -> None:
    """Another site can point its own name at this machine, and would then count as the same origin."""
    name = _split(f"//{request.host}")[0]
    if not actor.accounts and not (is_loopback(name) and is_loopback(request.remote_addr or "localhost")):
        abort(
            403, "Without accounts Motewise answers only at localhost. Add one with: motewise user add NAME"
        )
    if config.public_url and not is_loopback(name) and name != _split(config.public_url)[0]:
        abort(403, f"This lab is at {config.public_url}. A proxy must pass on the Host header unchanged.")


def _check_origin(config: Config) -> None:
    """Browsers say which site made a request. Another site may link to a page here, and do no more."""
    if (origin := request.headers.get("Origin")) is not None:
        own = [request.host_url, *([config.public_url] if config.public_url else [])]
        allowed = _split(origin) in map(_split, own)
    else:
        visit = request.method in ("GET", "HEAD") and request.headers.get("Sec-Fetch-Mode") == "navigate"
        allowed = visit or request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    if not allowed:
        abort(
            403,
            "The request came from another site, and was refused. Behind a proxy, set MOTEWISE_PUBLIC_URL.",
        )


def _split(url: str) -> tuple[str, str, int | None]:
    try:
        parts = urlsplit(url)
        return parts.hostname or "", parts.scheme, parts.port or {"http": 80, "https": 443}.get(parts.scheme)
    except ValueError:
        return "", "", None
