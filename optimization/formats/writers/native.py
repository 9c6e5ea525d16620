"""Motewise's own JSON."""

import json
from typing import Any

from optimization.core.deployment import Deployment
from optimization.formats.reading import DEPLOYMENT_FORMAT


def dump_json(data: Any) -> bytes:
    return json.dumps(data, allow_nan=False).encode() + b"\n"


def write_deployment(deployment: Deployment) -> bytes:
    return dump_json({"format": DEPLOYMENT_FORMAT} | deployment.to_dict())
