"""A lab behind nginx under a path prefix: sign in, solve, share, revoke, sign out."""

import re
import sys
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from motewise.config import Config
from motewise.store import accounts
from motewise.store.migrations import open_store
from tests.browser.support import wait_for_outcome
from tests.browser.test_accessibility import violations
from tests.motewise.service.support import PASSWORD, ROOT, Program, environment, free_port, installed

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr notice;
events {{}}
http {{
    access_log off; client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path unused; uwsgi_temp_path unused; scgi_temp_path unused;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@pytest.fixture
def site(tmp_path):
    port, data = free_port(), tmp_path / "data"
    url = f"http://127.0.0.1:{port}/motewise"
    accounts.add_account(open_store(Config(data_dir=data)), "owner", PASSWORD)
    variables = environment(toy=False, data_dir=data, port=0, public_url=url)
    with Program(
        [sys.executable, ROOT / "app.py"], r"(?<=listening on )http://[\d.:]+", env=variables
    ) as server:
        documented = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "hosting.md").read_text(), re.DOTALL)[
            1
        ]
        location = documented.replace("http://127.0.0.1:8050", server.url)
        (tmp_path / "nginx.conf").write_text(NGINX.format(port=port, location=location))
        with Program(
            [installed("nginx", "nginx"), "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"], "getrlimit"
        ):
            yield SimpleNamespace(url=url)


def test_a_member_signs_in_solves_and_shares_one_run(site, new_page):
    owner, visitor = (
        new_page(site, color_scheme=theme, reduced_motion="reduce") for theme in ("light", "dark")
    )
    owner.goto(f"{site.url}/")
    assert violations(owner, "form") == []
    owner.get_by_label("Name").fill("owner")
    owner.get_by_label("Password").fill(PASSWORD)
    owner.keyboard.press("Enter")
    owner.get_by_text("Which sensors can sleep, and when?", exact=True).click()
    wait_for_outcome(owner)
    assert owner.url.startswith(f"{site.url}/runs/")

    owner.get_by_role("button", name="Share").click()
    owner.get_by_role("button", name="Create a link").click()
    link = owner.get_by_label("Share link").input_value()
    visitor.goto(link)
    wait_for_outcome(visitor)
    assert violations(owner, ".stepper") == violations(visitor, ".stepper") == []
    assert visitor.url == owner.url
    expect(visitor.get_by_text("read-only")).to_be_visible()
    expect(visitor.get_by_role("button", name=re.compile("^(Share|Edit)$"))).to_have_count(0)
    visitor.get_by_role("button", name="Export").click()
    with visitor.expect_download() as download:
        visitor.get_by_text("Report (HTML)").click()
    assert "Lasts" in download.value.path().read_text()

    owner.get_by_role("button", name="Revoke the link").click()
    expect(owner.get_by_role("button", name="Create a link")).to_be_visible()
    visitor.reload()
    expect(visitor.get_by_role("heading", name="Sign in")).to_be_visible()
    assert violations(visitor, "form") == []
    owner.get_by_role("button", name="Sign out").click()
    expect(owner.get_by_role("heading", name="Sign in")).to_be_visible()
