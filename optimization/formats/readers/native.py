"""Motewise's own JSON: deployments, and results, which are checked again before anybody sees them."""

import json
import math
import re
from dataclasses import fields, replace
from typing import Any

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.registry import planner_named, planner_names
from optimization.core.solving import describe
from optimization.core.verifying import faults, result_from_dict
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.reading import AnyResult, Reading, limit_nodes, quoted

DEPLOYMENT_FORMAT = 1
_NOT_SPACE = re.compile(r"\S")
# Comments above the data, and the fence of a Markdown block.
_FENCE = re.compile(r"^(?:```|//).*", re.MULTILINE)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def parse_json(text: str) -> Any:
    """JSON, or one JSON object on each line. NaN and infinities, which JSON lacks, become null."""
    decoder = json.JSONDecoder(parse_constant=lambda _: None, parse_float=_finite, strict=False)
    values, at = [], 0
    text = _FENCE.sub("", text) if "```" in text or "//" in text[:1000] else text
    try:
        while start := _NOT_SPACE.search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
            limit_nodes(len(values))
        if _SURROGATE.search(text):
            json.dumps(values, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is broken in line {error.lineno}, column {error.colno}: "
            f"{error.msg.removesuffix(' at').lower()}. Mend it there, or export the file again."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            "The JSON is nested too deeply, or holds an impossible number or character. Export it again."
        ) from None
    return values[0] if len(values) == 1 else values


def _finite(text: str) -> float | None:
    return value if math.isfinite(value := float(text)) else None


def dump_json(data: Any) -> bytes:
    return json.dumps(data, allow_nan=False).encode() + b"\n"


def is_result(data: Any) -> bool:
    return isinstance(data, dict) and "planner" in data and ("plan" in data or "deployment" in data)


def is_deployment(data: Any) -> bool:
    """With a format number, or as it stands inside a result, where it has none."""
    if not isinstance(data, dict) or not isinstance(data.get("nodes"), list):
        return False
    if "format" in data:
        return is_number(data["format"])
    own = data.keys() <= {field.name for field in fields(Deployment)} and data.keys() > {"name", "nodes"}
    return own and all(isinstance(node, dict) and node.keys() >= {"id", "kind"} for node in data["nodes"])


def write_deployment(deployment: Deployment) -> bytes:
    return dump_json({"format": DEPLOYMENT_FORMAT} | deployment.to_dict())


def read_deployment(data: dict[str, Any]) -> Reading:
    if (to_number(data.get("format")) or 0) > DEPLOYMENT_FORMAT:
        raise InputError(
            f"This deployment has format {data['format']}, from a newer release. Upgrade Motewise to open it."
        )
    limit_nodes(len(data["nodes"]))
    return Reading(checked_settings(Deployment.from_dict(data)), "Motewise deployment")


def checked_settings(deployment: Deployment) -> Deployment:
    """Settings that a file brings are refused now, and not at every later solve."""
    for planner, values in deployment.settings.items():
        if planner in planner_names():
            try:
                planner_named(planner).settings.parse(values)
            except InputError as error:
                raise InputError(f"The file's settings for {planner} are wrong. {error}") from None
    return deployment


def read_result(data: Any) -> Reading:
    result = result_from_dict(data)
    checked_settings(result.deployment)
    refuse_faults(result)
    notices = ("The plan passed its check. Its bound is as the file states it.",) if result.plan else ()
    return Reading(result.deployment, "Motewise result", notices, described(result))


def refuse_faults(result: AnyResult) -> None:
    if found := faults(result):
        more = f" There are {len(found) - 3} more faults." if len(found) > 3 else ""
        raise InputError(f"The plan fails its check. {' '.join(found[:3])}{more} Solve the deployment again.")


def described(result: AnyResult) -> AnyResult:
    """The opening sentence comes from the checked plan, whatever the file said."""
    try:
        return replace(result, message=describe(result)) if result.plan else result
    except (KeyError, TypeError) as error:
        raise InputError(
            f"The result lacks a metric ({quoted(error)}). Solve the deployment again."
        ) from None
