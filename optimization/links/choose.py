"""Picks the source of a deployment's links."""

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.links.disc import Discs
from optimization.links.settings import SiteSettings, link_kind
from optimization.links.source import LinkSource

_SOURCES_KEPT = 3
_recent: list[tuple[tuple[object, ...], LinkSource]] = []


def link_source(deployment: Deployment, settings: SiteSettings) -> LinkSource:
    """The last few lossy sources are kept, with their fits and tables: one solve asks many times."""
    kind = checked_kind(deployment, settings)
    if kind == "disc":
        return Discs(deployment, settings)
    key = tuple(getattr(settings, name) for name in SiteSettings.model_fields if name != "min_delivery")
    for known, source in list(_recent):
        if source.deployment is deployment and known == key:
            return source
    source = _lossy(kind)(deployment, settings)
    _recent[:] = [(key, source), *_recent[: _SOURCES_KEPT - 1]]
    return source


def checked_kind(deployment: Deployment, settings: SiteSettings) -> str:
    kind = link_kind(deployment, settings.links, settings.radio)
    if kind in ("measured", "fitted") and deployment.measurements is None:
        raise InputError(
            f"Links (links) cannot be {kind}: the deployment has no measurements. Attach some, or choose auto."
        )
    if kind == "predicted" and settings.radio == "off":
        raise InputError("Links (links) cannot be predicted without a radio. Choose a radio, or other links.")
    if kind in ("predicted", "fitted") and not deployment.to_scale:
        raise InputError(
            f"Links (links) cannot be {kind}: the positions are only an automatic layout. "
            "Attach the measurements to a file with real positions, or choose measured."
        )
    return kind


def _lossy(kind: str) -> type[LinkSource]:
    """Imported on demand, which keeps a solve on discs quick to start."""
    if kind == "measured":
        from optimization.links.measured import Measured

        return Measured
    if kind == "predicted":
        from optimization.links.predicted import Predicted

        return Predicted
    from optimization.links.fitted import Fitted

    return Fitted
