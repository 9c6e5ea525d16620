"""Editing: the mouse, the keyboard, the table, the background, and two windows at once."""

import base64

import pytest
from playwright.sync_api import expect

from optimization.core.deployment import Kind
from optimization.core.generate import FieldSettings, draw_field
from tests.browser.designing import (
    BLANK,
    SMALL,
    at,
    button,
    click_node,
    drag,
    enter,
    expect_links,
    expect_nodes,
    field,
    open_designer,
    setting,
    stored,
    view,
    wait_until_ready,
)
from tests.browser.support import exported, wait_for_outcome


def cell(page, row, column):
    return page.locator(f'.ag-row[row-index="{row}"] [col-id="{column}"]')


def test_build_drag_undo_reload_solve_and_export(page, server):
    id = open_designer(page, server, BLANK)
    before = view(page)
    button(page, "Snap to a grid (G)").click()
    enter(page.get_by_label("Grid step in metres"), "20")
    for tool, spots in {
        "Sensor": [(203, 197), (220, 260)],
        "Target": [(280, 220)],
        "Sink": [(140, 240)],
    }.items():
        button(page, tool).click()
        for spot in spots:
            page.mouse.click(*at(page, *spot))
    page.keyboard.press("Escape")
    drag(page, (280, 220), (462, 438))
    assert stored(page, server, id).by_id["t1"][2:4] == (460, 440)
    expect(page.locator("#designer-findings")).to_contain_text("Target t1 cannot be watched")
    expect(page.locator(".legend")).to_contain_text("Needs attention")
    page.keyboard.press("Control+z")
    expect(page.locator("#designer-findings")).to_be_empty()
    assert view(page) == pytest.approx(before)
    for old, new in (("s1", "<img src=x>"), ("s2", "=1+1")):
        click_node(page, old)
        enter(field(page, "Id").first, new)
    assert [node[:4] for node in stored(page, server, id).nodes] == [
        ("<img src=x>", "sensor", 200, 200),
        ("=1+1", "sensor", 220, 260),
        ("t1", "target", 280, 220),
        ("sink1", "sink", 140, 240),
    ]

    page.reload()
    expect_nodes(page, 4)
    button(page, "Table").click()
    expect(cell(page, 0, "id")).to_have_text("<img src=x>")
    assert b"'=1+1" in exported(page, "CSV")
    button(page, "Solve").click()
    wait_for_outcome(page)
    expect(page.locator("#run-headline")).to_contain_text("Lasts 2 time units, proved optimal")
    assert b"<img src=x>" not in exported(page, "Report")
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_links_come_from_the_server_and_follow_a_drag(page, server):
    open_designer(page, server, SMALL)
    expect_links(page, {"s1 t1", "s1 sink1"})
    page.route("**/designer/*/links", lambda route: route.fulfill(json={"refused": "Not now."}))
    drag(page, (280, 220), (460, 440), release=False)
    expect_links(page, {"s1 sink1"})
    page.unroute("**/designer/*/links")
    page.mouse.up()
    setting(page, "Sensing range").fill("400")
    expect_links(page, {"s1 t1", "s1 sink1"})


def test_table_selection_pasting_and_keys(page, server):
    id = open_designer(page, server, SMALL)
    drag(page, (170, 260), (320, 170))
    enter(field(page, "Battery"), "2,5")
    enter(field(page, "Hop limit"), "1.5")
    expect(page.locator(".designer-message")).to_contain_text("Give a whole number")
    assert [node.energy for node in stored(page, server, id).nodes] == [2.5, 2.5, None]

    button(page, "Table").click()
    expect(page.locator(".ag-row-selected")).to_have_count(2)
    cell(page, 2, "z").dblclick()
    enter(cell(page, 2, "z").locator("input"), "3")
    expect(field(page, "Id").first).to_have_value("sink1")
    expect(cell(page, 2, "z")).to_have_text("3")

    button(page, "Paste rows (Ctrl+V)").click()
    page.get_by_role("textbox", name="Rows").fill("name\tcolour\nroof\tred")
    button(page, "Add the rows").click()
    expect(page.locator("dialog [role=alert]")).to_contain_text("colour")
    page.get_by_role("textbox", name="Rows").fill("id\tx\ty\nroof\t10\t20\ns1\t210\t200")
    button(page, "Add the rows").click()
    expect(cell(page, 3, "id")).to_have_text("roof")
    assert stored(page, server, id).by_id["s1"].x == 210

    page.locator(".board-stage").focus()
    for key in [
        "Control+z",
        "Escape",
        "n",
        "Control+d",
        "ArrowUp",
        "4",
        "Enter",
        "Escape",
        "Escape",
        "n",
        "Delete",
    ]:
        page.keyboard.press(key)
    now = stored(page, server, id)
    assert list(now.by_id) == ["t1", "sink1", "s2", "h1"]
    assert (now.by_id["sink1"].z, now.by_id["s2"].energy, now.by_id["h1"].kind) == (3, 2.5, Kind.HEAD)
    for _ in range(6):
        page.keyboard.press("Control+z")
    assert stored(page, server, id) == SMALL


def test_two_windows_that_add_the_same_id_lose_nothing(page, new_page, server):
    id = open_designer(page, server, SMALL)
    other, held = new_page(server), []
    other.goto(f"/deployments/{id}")
    wait_until_ready(other)
    other.route("**/designer/*/edits", lambda route: held.append(route))
    for window, spot in ((other, (400, 400)), (page, (100, 400))):
        button(window, "Sensor").click()
        window.mouse.click(*at(window, *spot))
    # These wait behind the held one: a move of the node that will be renamed, and a node with its next id.
    drag(other, (400, 400), (400, 300))
    other.mouse.click(*at(other, 300, 100))
    enter(page.get_by_label("Name of the deployment"), "Orchard")
    assert len(stored(page, server, id).nodes) == 4
    expect(other.locator("#designer-saved")).to_have_text("Saving…")
    while not held:
        other.wait_for_timeout(20)
    first = held[0].request
    held[0].continue_()
    other.unroute("**/designer/*/edits")
    spots = [(round(n.x, -1), round(n.y, -1)) for n in stored(other, server, id).sensors.nodes]
    assert spots == [(200, 200), (100, 400), (400, 300), (300, 100)]
    expect_nodes(page, 6)
    expect(other.get_by_label("Name of the deployment")).to_have_value("Orchard")

    assert other.request.post(first.url, data=first.post_data).json()["renamed"] == [["s2", "s3"]]
    for _ in range(3):
        other.keyboard.press("Control+z")
    assert [round(n.x, -1) for n in stored(other, server, id).sensors.nodes] == [200, 100]


def test_edits_outlast_a_store_that_fails_and_a_reload(page, server):
    id = open_designer(page, server, SMALL)
    page.on("dialog", lambda dialog: dialog.accept())
    page.route("**/designer/*/edits", lambda route: route.fulfill(json={"blocked": "The disk is full."}))
    click_node(page, "t1")
    page.keyboard.press("Delete")
    expect(page.locator("#designer-saved")).to_have_text("Not saved yet. The disk is full.")
    button(page, "Solve").click()
    expect(page.locator(".designer-message")).to_contain_text("not saved yet")
    page.reload()
    expect(page.locator("#designer-form input").first).to_be_visible()
    page.unroute("**/designer/*/edits")
    assert list(stored(page, server, id).by_id) == ["s1", "sink1"]


def test_a_floor_plan_is_scaled_by_a_known_distance(page, server):
    id = open_designer(page, server, BLANK, "?tab=image")
    drawn = page.evaluate(
        "Object.assign(document.createElement('canvas'), { width: 40, height: 20 }).toDataURL()"
    )
    png = base64.b64decode(drawn.partition(",")[2])
    chooser = page.locator("#designer-image input[type=file]")
    chooser.set_input_files({"name": "plan.png", "mimeType": "image/png", "buffer": b"no picture"})
    expect(page.locator("#designer-image [role=alert]")).to_contain_text("cannot be read")
    chooser.set_input_files({"name": "plan.png", "mimeType": "image/png", "buffer": png})
    button(page, "Mark a known distance").click()
    page.mouse.click(*at(page, 100, 100))
    page.mouse.click(*at(page, 900, 100))
    enter(page.get_by_label("True distance (m)"), "32")
    assert stored(page, server, id).area == pytest.approx((0, 0, 40, 20), rel=0.01)

    page.reload()
    page.get_by_role("tab", name="Site").click()
    button(page, "Remove").click()
    expect(button(page, "Remove")).to_be_hidden()
    stored(page, server, id)
    assert server.lab.background_image(id) is None
    button(page, "Undo (Ctrl+Z)").click()
    stored(page, server, id)
    assert server.lab.background_image(id).data == png
    assert server.lab.deployment_info(id).background.box == pytest.approx((0, 0, 40, 20), rel=0.01)


def test_a_node_among_ten_thousand_can_be_found_and_dragged(page, server):
    crowd = draw_field(FieldSettings(width=3000, height=3000, sensors=10_000, heads=100, sinks=0))
    id = open_designer(page, server, crowd)
    enter(page.get_by_label("Find a node"), "s9999")
    drag(page, crowd.by_id["s9999"][2:4], (1500, 1500))
    now = stored(page, server, id)
    assert [node.id for node in set(now.nodes) - set(crowd.nodes)] == ["s9999"]
    assert now.by_id["s9999"][2:4] == pytest.approx((1500, 1500), abs=15)
    button(page, "Table").click()
    expect(cell(page, 9998, "id")).to_have_text("s9999")
