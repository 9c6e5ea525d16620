import re

import pytest
from playwright.sync_api import expect

from optimization.core.errors import InputError
from optimization.core.phrases import count
from optimization.formats import MAX_BYTES, read_path
from tests.browser.support import wait_for_outcome
from tests.optimization.formats import samples
from tests.optimization.formats.test_field_files import FILES


def give(page, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.locator("#upload input[type=file]").set_input_files(file)
    return page.get_by_role("dialog")


def choose(page, role, column):
    page.get_by_role("dialog").get_by_label(role, exact=True).first.click()
    page.get_by_role("option", name=column).click()
    expect(page.get_by_role("option")).to_have_count(0)


def test_columns_are_corrected_before_the_deployment_opens(page, server):
    page.goto("/")
    dialog = give(page, "odd.csv", "tag;along;across\n<img src=x>;1,5;2\n=1+1;30;14\nlost;;\n")
    expect(dialog.get_by_role("alert")).to_contain_text("“tag”, “along” and “across”")
    expect(dialog.get_by_role("button", name="Open")).to_be_disabled()
    expect(dialog.get_by_role("cell", name="<img src=x>")).to_be_visible()

    choose(page, "Battery", "along")
    choose(page, "Id", "tag")
    choose(page, "y", "across")
    choose(page, "x", "along")
    expect(dialog.get_by_role("heading", name="2 sensors")).to_be_visible()
    expect(dialog.get_by_label("Notices")).to_contain_text("line 4")
    expect(dialog.get_by_label("Battery", exact=True).first).to_have_value("")

    dialog.get_by_role("button", name="Open").click()
    page.wait_for_url(re.compile(r"/deployments/\w+"))
    deployment = server.lab.deployment(re.search(r"/deployments/(\w+)", page.url)[1]).deployment
    assert deployment.name == "odd"
    assert [(n.id, n.x, n.y, n.energy) for n in deployment.nodes] == [
        ("<img src=x>", 1.5, 2, None),
        ("=1+1", 30, 14, None),
    ]


def test_refusals_are_seen_and_a_solution_opens_as_a_run(page, tmp_path):
    page.goto("/")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(MAX_BYTES + 2**20)
    page.locator("#upload input[type=file]").set_input_files(tmp_path / "huge.csv")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("The file has 51 MB, and the limit is 50 MB")

    for text, words in [
        ("", "The file is empty"),
        ("p min 300000 0", "200,000 nodes"),
        *[(samples.SOLUTION, "Lasts 2")] * 2,
    ]:
        dialog.get_by_role("button", name="Cancel").click()
        expect(dialog).to_be_hidden()
        expect(give(page, "file.txt", text)).to_contain_text(words)

    dialog.get_by_role("button", name="Open").click()
    wait_for_outcome(page)
    expect(page.locator("#run-headline")).to_contain_text("Lasts 2 time units")


def test_a_doubtful_table_is_settled_by_a_click_and_a_system_puts_one_on_the_map(page, server):
    page.goto("/")
    dialog = give(page, "gps.csv", "47.3761,8.5412\n47.3802,8.5503\n")
    expect(dialog.get_by_role("alert")).to_contain_text("which is the latitude")
    dialog.get_by_role("button", name="Latitude in column 1, longitude in column 2").click()
    expect(dialog).to_contain_text("687 m × 456 m")
    expect(dialog.get_by_label("Latitude", exact=True).first).to_have_value("Column 1")
    dialog.get_by_role("button", name="Cancel").click()
    expect(dialog).to_be_hidden()

    give(page, "utm.csv", (FILES / "utm_only.csv").read_text())
    dialog.get_by_label("Coordinate system").fill("EPSG:32613")
    page.keyboard.press("Enter")
    expect(dialog).to_contain_text("106.0251° W")
    dialog.get_by_role("button", name="Open").click()
    page.wait_for_url(re.compile(r"/deployments/\w+"))
    deployment = server.lab.deployment(re.search(r"/deployments/(\w+)", page.url)[1]).deployment
    assert deployment.origin == pytest.approx((39.84, -106.02), abs=0.01)


def test_every_field_file_is_previewed_as_it_is_read(page):
    page.goto("/")
    dialog = page.get_by_role("dialog")
    for path in sorted(FILES.iterdir()):
        page.locator("#upload input[type=file]").set_input_files(path)
        expect(dialog).to_contain_text(path.name)
        try:
            reading = read_path(path)
        except InputError as error:
            expect(dialog.get_by_role("alert")).to_contain_text(str(error)[:40])
        else:
            expect(dialog.locator("h3")).to_contain_text(count(len(reading.deployment.sensors), "sensor"))
            expect(dialog.get_by_role("img", name="The nodes as they were read")).to_be_visible()
