"""What the designer's routes share. They lie under `/designer`, and answer in JSON.

They are plain routes because Dash drops the answer to a callback that is called again, and every
edit needs its receipt.
"""

import json
from typing import Any

from flask import Blueprint, Response
from pydantic import ValidationError

from motewise.errors import Forbidden, NotFound, StoreUnavailable
from optimization.core.deployment import explain
from optimization.core.errors import InputError


def designer_routes(name: str) -> Blueprint:
    routes = Blueprint(f"designer-{name}", __name__, url_prefix="/designer")
    routes.register_error_handler(InputError, _refuse)
    routes.register_error_handler(ValidationError, lambda error: _refuse(explain(error, "The request")))
    return routes


def answer(data: Any) -> Response:
    text = json.dumps(data, separators=(",", ":"), default=dict)
    return Response(text, mimetype="application/json", headers={"Cache-Control": "no-store"})


def _refuse(error: InputError) -> Response:
    """The browser drops what is `refused`, and keeps what is `blocked` to try again."""
    passing = isinstance(error, NotFound | Forbidden | StoreUnavailable)
    return answer({"blocked" if passing else "refused": str(error)})
