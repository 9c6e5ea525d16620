"""Makes a request for every route and callback that a live app has registered, aimed at given things.

A callback is called with what its own page holds, once for each thing that can trigger it, and then
with a thing's id for every value.
"""

import contextlib
import itertools
import json
import re
from typing import NamedTuple

import dash
from werkzeug.routing import AnyConverter, IntegerConverter

CALLBACKS = "/_dash-update-component"
# For the parts of routes that name no thing.
_WORDS = ("background", "report", "csv", "json", "covers")
_QUESTION = {"planner": "covers", "values": {}, "ids": ["s1", "s2"]}
_EDIT = {
    "token": "t",
    "version": 1,
    "edits": [{"frame": {"name": "Renamed"}}],
    "kind": "paste",
    "text": "1,2",
}
# Each route gets each query and body, and must accept one of them from the owner.
_GETS = ("", "?from=s1&to=s2&node=s1")
_POSTS = (
    ("", json.dumps(_EDIT | _QUESTION)),
    ("?box=0&box=0&box=9&box=9", ""),
    ("?kind=links&name=links.csv", "from,to,pdr\ns1,s2,0.9\ns2,s1,0.8\n"),
    ("?planner=covers&values={}", json.dumps({"covers": []})),
)
_TRIGGERS_AN_INPUT = 8


class Probe(NamedTuple):
    endpoint: str
    method: str
    path: str
    body: str | None = None

    def send(self, client):
        return client.open(self.path, method=self.method, data=self.body, content_type="application/json")

    def swapping(self, ids):
        return Probe(*(part and swap(part, ids) for part in self))


def swap(text, ids):
    return re.sub("|".join(ids), lambda found: ids[found.group()], text)


def _choices(name, converter, things):
    if isinstance(converter, IntegerConverter):
        return [0]
    if isinstance(converter, AnyConverter):
        return sorted(converter.items)
    return things.values() if name == "id" else _WORDS


def route_probes(app, things):
    for rule in app.server.url_map.iter_rules():
        choices = [_choices(name, rule._converters[name], things) for name in rule.arguments]
        for values in itertools.product(*choices):
            path = rule.build(dict(zip(rule.arguments, values, strict=True)))[1]
            for method in rule.methods - {"HEAD", "OPTIONS"}:
                for query, body in [(query, None) for query in _GETS] if method == "GET" else _POSTS:
                    yield Probe(rule.rule, method, path + query, body)


def page_probes(app, things):
    """The callback that lays out a page, for each page."""
    [router] = (name for name in app.callback_map if "_pages_content" in name)
    for page in dash.page_registry.values():
        path = re.sub(r"<(\w+)_id>", lambda part: things[part[1]], page["path_template"] or page["path"])
        location = {"pathname": path, "search": f"?run={things['run']}&runs={things['run']}"}
        yield _call(app, router, [{"id": "_pages_location", **location}], None, None)


def callback_probes(app, things, layouts):
    """`layouts` are the answers to `page_probes` for somebody who may see everything."""
    pages = [list(_components(layout)) for layout in layouts]
    for name, spec in app.callback_map.items():
        if "callback" not in spec:
            continue
        wanted = [_id_of(dependency["id"]) for dependency in spec["inputs"]]
        for page in pages:
            for place, pattern in enumerate(wanted):
                for component in _matching(pattern, page)[:_TRIGGERS_AN_INPUT]:
                    yield _call(app, name, page, (place, component["id"]), None)
        # Buttons that appear later, such as Undo, name their thing in their id.
        for (kind, id), (place, pattern) in itertools.product(things.items(), enumerate(wanted)):
            page = [{"id": _made_up(each, kind, id)} for each in wanted]
            yield _call(app, name, page, (place, _made_up(pattern, kind, id)), id)


def _call(app, name, page, trigger, otherwise):
    spec = app.callback_map[name]
    chosen = trigger[1] if trigger and isinstance(trigger[1], dict) else {}

    def entries(id, prop, pressed=False):
        pattern = _id_of(id)
        if isinstance(pattern, dict):
            pattern = {
                key: chosen.get(key, 0) if part == ["MATCH"] else part for key, part in pattern.items()
            }
        many = isinstance(pattern, dict) and any(isinstance(part, list) for part in pattern.values())
        found = [
            {"id": component["id"], "property": prop, "value": component.get(prop, otherwise)}
            for component in _matching(pattern, page) or ([] if many else [{"id": pattern}])
        ]
        for entry in found:
            if pressed and entry["id"] == trigger[1] and (prop.startswith("n_") or not entry["value"]):
                entry["value"] = 1
        return found if many else found[0]

    outputs = spec["output"] if isinstance(spec["output"], list) else [spec["output"]]
    outputs = [entries(output.component_id_str(), output.component_property) for output in outputs]
    place, id = trigger or (0, spec["inputs"][0]["id"])
    written = json.dumps(id, sort_keys=True, separators=(",", ":")) if isinstance(id, dict) else id
    body = {
        "output": name,
        "outputs": outputs if isinstance(spec["output"], list) else outputs[0],
        "inputs": [
            entries(d["id"], d["property"], trigger and n == place) for n, d in enumerate(spec["inputs"])
        ],
        "state": [entries(d["id"], d["property"]) for d in spec["state"]],
        "changedPropIds": [f"{written}.{spec['inputs'][place]['property']}"],
    }
    return Probe(name, "POST", CALLBACKS, json.dumps(body))


def _id_of(written):
    with contextlib.suppress(ValueError):
        return json.loads(written)
    return written


def _made_up(pattern, kind, id):
    if isinstance(pattern, str):
        return pattern
    return {
        key: {"kind": kind}.get(key, id) if isinstance(part, list) else part for key, part in pattern.items()
    }


def _matching(pattern, page):
    def fits(id):
        if isinstance(pattern, str) or isinstance(id, str):
            return id == pattern
        return id.keys() == pattern.keys() and all(
            isinstance(p, list) or id[k] == p for k, p in pattern.items()
        )

    return [component for component in page if fits(component["id"])]


def _components(tree):
    if isinstance(tree, dict) and "namespace" in tree and "id" in tree["props"]:
        yield tree["props"]
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _components(branch)
