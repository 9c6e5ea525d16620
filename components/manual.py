"""The manual in `docs/`, as pages of the app."""

import re
from functools import cache
from pathlib import Path

from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from components.widgets import aria, link

_ROOT = Path(__file__).resolve().parents[1]
# A wheel keeps the manual inside the `motewise` package.
FOLDER = next((f for f in (_ROOT / "motewise" / "docs", _ROOT / "docs") if f.is_dir()), _ROOT / "docs")
INDEX = "index"
_LINK = re.compile(r"(!?)\[([^\]]*)\]\((?!https?:)([^)#]*)(#[^)]*)?\)")


@cache
def page_names() -> frozenset[str]:
    return frozenset(path.stem for path in FOLDER.glob("*.md"))


def manual_page(name: str) -> Component:
    """Each section carries its heading's anchor, so that links into a page work."""
    sections = [
        html.Section(dcc.Markdown(_LINK.sub(_relinked, text)), id=_anchor(text))
        for text in _sections(_text(name))
    ]
    return html.Div([_contents(name), html.Article(sections)], className="page manual")


def _text(name: str) -> str:
    return re.sub(r"<!--.*?-->", "", (FOLDER / f"{name}.md").read_text(encoding="utf-8"), flags=re.DOTALL)


def _contents(current: str) -> Component:
    """The headings of the index, and the pages that begin its lines."""
    entries = [link("Manual", "/help", className="current" if current == INDEX else "")]
    for heading, title, name in re.findall(
        r"^## (.+)|^- \[([^\]]+)\]\(([\w-]+)\.md\)", _text(INDEX), re.MULTILINE
    ):
        here = "current" if name == current else ""
        entries.append(html.Strong(heading) if heading else link(title, f"/help/{name}", className=here))
    return html.Nav(entries, **aria(label="Pages of the manual"))


def _sections(text: str) -> list[str]:
    sections, in_code = [""], False
    for line in text.splitlines(keepends=True):
        in_code ^= line.startswith("```")
        if line.startswith("#") and not in_code and sections[-1].strip():
            sections.append("")
        sections[-1] += line
    return sections


def _anchor(section: str) -> str:
    return re.sub(r"[^\w -]", "", section.strip().partition("\n")[0].lower()).strip().replace(" ", "-")


def _relinked(found: re.Match[str]) -> str:
    """Files outside the manual are not served, so only their names are left."""
    picture, words, target, anchor = found.groups("")
    if picture:
        return f"![{words}]({get_relative_path(f'/manual/{target}')})"
    if target.removesuffix(".md") in page_names():
        return f"[{words}]({get_relative_path('/help/' + target.removesuffix('.md'))}{anchor})"
    return words if target else found.group()
