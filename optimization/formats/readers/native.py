"""Motewise's own JSON: deployments, and results, which are checked again before anybody sees them."""

from dataclasses import fields
from typing import Any

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.verifying import faults, refreshed, result_from_dict
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.parsing.settings import checked_settings
from optimization.formats.reading import DEPLOYMENT_FORMAT, AnyResult, Reading, limit_nodes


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


def read_deployment(data: dict[str, Any]) -> Reading:
    if (to_number(data.get("format")) or 0) > DEPLOYMENT_FORMAT:
        raise InputError(
            f"This deployment has format {data['format']}, from a newer release. Upgrade Motewise to open it."
        )
    limit_nodes(len(data["nodes"]))
    return Reading(checked_settings(Deployment.from_dict(data)), "Motewise deployment")


def read_result(data: Any) -> Reading:
    result = result_from_dict(data)
    checked_settings(result.deployment)
    refuse_faults(result)
    notices = ("The plan passed its check. Its bound is as the file states it.",) if result.plan else ()
    return Reading(result.deployment, "Motewise result", notices, refreshed(result))


def refuse_faults(result: AnyResult) -> None:
    if found := faults(result):
        more = f" There are {len(found) - 3} more faults." if len(found) > 3 else ""
        raise InputError(f"The plan fails its check. {' '.join(found[:3])}{more} Solve the deployment again.")
