import pytest

from optimization.core.errors import InputError
from tests.optimization.formats.samples import read, said


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Battery (Wh)", "2", "energy", 7200),
        ("Battery (m Ah)", "1", "energy", 10.8),
        ("capacity_mAh", "1000", "energy", 10800),
        ("battery", "2.4 Ah", "energy", 25920),
        ("Battery [mJ]", "500", "energy", 0.5),
        ("Consumed (mAh)", "5", "energy", None),
        ("Battery (%)", "80", "energy", None),
        ("battery", "3.7 V", "energy", None),
        ("interval_h", "2", "interval", 7200),
        ("Reporting period", "15m", "interval", 900),
        ("interval (min)", "30 s", "interval", 30),
        ("Mast height (ft)", "10", "antenna_height", 3.048),
        ("Height (m AGL)", "6", "antenna_height", 6),
        ("Tx range (km)", "1.2", "radio_range", 1200),
        ("Power source", "Mains (single phase)", "mains", True),
        ("mains", "no", "mains", False),
        ("power", "1", "mains", None),
    ],
)
def test_a_quantity_is_read_in_its_unit(heading, cell, field, value):
    reading = read(f"x,y,{heading}\n1,2,{cell}\n")
    assert getattr(reading.deployment.nodes[0], field) == value
    assert heading in said(reading) or heading == field


@pytest.mark.parametrize(
    ("text", "cause"),
    [("x,y,mains\n1,2,maybe", "Write yes or no"), ("x,y,interval\n1,2,0", "Line 2 has “0” under interval")],
)
def test_a_cell_that_makes_no_sense_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_letters_are_no_kinds_if_no_sensor_is_left():
    reading = read("x,y,type\n1,2,T\n3,4,H\n")
    assert len(reading.deployment.sensors) == 2 and "no sensor would be left" in said(reading)


def test_a_unique_text_column_is_the_id_but_a_date_is_not():
    assert read("Day,Tree,x,y\n1.5.2024,oak,1,2\n2.5.2024,elm,3,4\n").deployment.sensors.ids == ["oak", "elm"]


@pytest.mark.parametrize(
    ("zone", "northing", "origin"),
    [
        ("32T", 5200000, (46.95, 9)),
        ("56H", 6250000, (-33.89, 153)),
        ("56S", 6250000, (-33.89, 153)),
        ("11S", 3800000, (34.34, -117)),
    ],
)
def test_a_zone_gives_the_hemisphere(zone, northing, origin):
    assert read(f"zone,easting,northing\n{zone},500000,{northing}\n").deployment.origin == pytest.approx(
        origin, abs=0.01
    )


def test_one_column_can_show_that_points_group_thousands():
    assert read("x;y\n412.310;4.410.220\n").deployment.nodes[0][2:4] == (412310, 4410220)


def test_a_zone_of_a_building_is_no_utm_zone():
    assert read("zone,x,y\n3,10,20\n").deployment.origin is None


def test_millionths_of_a_degree_are_read_when_named():
    for text, choices in (("lat,lon", {"unit": "e6"}), ("latE6,lonE6", {})):
        assert read(f"{text}\n46812340,7412340\n", choices).deployment.origin == (46.81234, 7.41234)


def test_a_stray_node_and_a_stray_height_are_named():
    rows = "id,lat,lon,alt\na,47,8,400\nb,47.001,8,2\nc,47,8.001,410\nd,47,-8,405\n"
    assert "Far from all the others, by up to 1,215 km: “d”" in said(read(rows))
    assert "398 m in height" in said(read(rows))


def test_a_markdown_page_gives_its_table_of_nodes():
    reading = read(
        "# Site\n\n| Part | Price |\n|---|--:|\n| 1 | 2 |\n\nNodes:\n\n"
        "| # | **Name** | x | y |\n|:-:|---|---|---|\n| 1 | `oak` | 1.5 | 2 |\n| 2 | elm | 3 | 4 |\n"
    )
    assert [node[:4:2] for node in reading.deployment.nodes] == [("oak", 1.5), ("elm", 3)]
    assert "start in line 3" in said(reading)
