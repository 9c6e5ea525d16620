"""Tells the browser to load nothing from elsewhere but map tiles, and to lend these pages to nobody."""

import base64
import hashlib
import re

from flask import Response, request

from motewise.web.service import service
from motewise.web.tiles import tile_source

_INLINE_SCRIPT = re.compile(
    rb"<script(?![^>]*\b(?:src=|type=\"application/json\"))[^>]*>(.*?)</script>", re.DOTALL
)
# Plotly's WebGL traces compile code at run time, and Mantine writes its styles into the page.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'{hashes}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:{tiles}; font-src 'self' data:; connect-src 'self' data: blob:; "
    "worker-src 'self' blob:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_DASH_PAGES = ("/", "/<path:path>")


def add_headers(response: Response) -> Response:
    # Dash starts from inline scripts. Its page holds no user's text, so those in it can be trusted.
    own_page = request.url_rule and request.url_rule.rule in _DASH_PAGES and response.mimetype == "text/html"
    scripts = _INLINE_SCRIPT.findall(response.get_data()) if own_page else []
    hashes = "".join(f" 'sha256-{base64.b64encode(hashlib.sha256(s).digest()).decode()}'" for s in scripts)
    source = tile_source(service().config) if own_page else None
    tiles = f" {source.origin}" if source and source.origin else ""
    response.headers.setdefault("Content-Security-Policy", _POLICY.format(hashes=hashes, tiles=tiles))
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Referrer-Policy", "same-origin")
    response.headers.setdefault("Cross-Origin-Resource-Policy", "same-origin")
    if "ETag" not in response.headers:
        response.headers.setdefault("Cache-Control", "no-store")
    return response
