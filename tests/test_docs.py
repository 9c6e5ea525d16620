import re

import pytest

from benchmarks.pages import DOCS, settings_tables, with_section


@pytest.mark.parametrize("table", settings_tables(), ids=lambda table: table[1])
def test_settings_tables_are_current(table):
    path, name, text = table
    page = path.read_text(encoding="utf-8")
    assert page == with_section(page, name, text), "run `make docs`"


@pytest.mark.parametrize(
    "path", [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda path: path.name
)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
