"""One small file of each format."""

import gzip
import io
import json
import zipfile

from openpyxl import Workbook

from optimization.formats import read_bytes


def read(content, mapping=None):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    return read_bytes(content.encode() if isinstance(content, str) else content, "field.dat", mapping)


def spots(reading):
    return [(node.id, node.kind, node.x, node.y) for node in reading.deployment.nodes]


def said(reading):
    return " ".join(reading.notices)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


CSV = "id,kind,x,y,energy\n007,sensor,1234.5,20.25,2.5\nZürich Süd,sensor,-3.75,1500,\nbase,sink,0,0,\n"
GEOJSON = {
    "type": "FeatureCollection",
    "features": [
        feature("Point", [0, 0.001], name="a", battery="2.5"),
        feature("LineString", [[0, 0], [1, 1]]),
        feature("Point", [0.01, 0.001], name="b", role="gateway"),
        {"type": "Feature", "properties": {"name": "lost"}, "geometry": None},
    ],
}
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Sensors</name>
<Placemark><name>oak</name><LookAt><longitude>9</longitude><latitude>9</latitude></LookAt>
<ExtendedData><Data name="battery"><value>3</value></Data></ExtendedData>
<Point><gx:drawOrder>1</gx:drawOrder><coordinates> 10.0, 50.0,0 </coordinates></Point></Placemark>
<Placemark><name>oak</name><Point><coordinates>10,50.001</coordinates></Point></Placemark></Folder>
<Folder><name>Gateways</name><Placemark><name>mast</name>
<MultiGeometry><Point><coordinates>10.001,50</coordinates></Point></MultiGeometry></Placemark></Folder>
<Placemark><name>path</name><LineString><coordinates>10,50 11,51</coordinates></LineString></Placemark>
</Document></kml>"""
_MEDIUM = "<radiomedium>UDGM<transmitting_range>35.0</transmitting_range></radiomedium>"
_PLUGIN = (
    "<plugin><plugin_config><mote>0</mote><mote>1</mote></plugin_config><location_x>5</location_x></plugin>"
)
OLD_COOJA = f"""<simconf><simulation>{_MEDIUM}
<motetype><identifier>a</identifier><source>[CONFIG_DIR]/udp-server.c</source></motetype>
<motetype><identifier>b</identifier><source>[CONFIG_DIR]/sink-demo/udp-client.c</source></motetype>
<mote><interface_config>Position<x>1.5</x><y>-2</y><z>0.0</z></interface_config>
<interface_config>MoteID<id>1</id></interface_config><motetype_identifier>a</motetype_identifier></mote>
<mote><interface_config>Position<x>30</x><y>4</y><z>0.0</z></interface_config>
<interface_config>MoteID<id>2</id></interface_config><motetype_identifier>b</motetype_identifier></mote>
</simulation>{_PLUGIN}</simconf>"""
NEW_COOJA = f"""<simconf version="2023090101"><simulation>{_MEDIUM}
<motetype><source>udp-server.c</source><mote><interface_config>Position<pos x="1.5" y="-2"/></interface_config>
<interface_config>MoteID<id>1</id></interface_config></mote></motetype>
<motetype><source>udp-client.c</source><mote><interface_config>Position<pos x="30" y="4"/></interface_config>
<interface_config>MoteID<id>2</id></interface_config></mote></motetype>
</simulation>{_PLUGIN}</simconf>"""
TSPLIB = "DIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n 1 0 0\n 2 3e1 0\n 3 30 40.5\nEOF\n"
RECORDS = {
    "radio_range": "30",
    "sensors": [{"sensor_id": 1, "x": "1.5", "y": "2", "battery": "9"}],
    "points": [{"id": 1, "position": {"X": 3, "Y": 4}}],
    "sinks": [[5, 6]],
    "links": [{"from": 1, "to": 2}],
}
COVERAGE_LIST = "3\n2\n4 1.5 2\n1 2\n\n2\n"
DIMACS = "c two ways\np min 3 3\nn 1 5\nn 3 -5\na 1 2 1 4 1\na 2 3 0 -1 1\na 1 3 0 9 7\n"
INSTANCE = "INSTANCE7, 3S, 1T, 0.5RC\nS 150 250\nS 50 250\nS 60 260\nT 10 250\n"
SOLUTION = f"""{INSTANCE}TIME:0.25
ITERATIONS:3
TOTAL VALUE:2.0

PARTITION VALUE:1.0
inactive:[(60, 260)]
relay:[(150, 250)]
source:[(50, 250)]

PARTITION VALUE:1.0
inactive:[(50, 250)]
relay:[(150, 250)]
source:[(60, 260)]
"""
EVERY_FORMAT = {
    "csv": CSV.encode(),
    "degrees": "Sites\nname;lat;lon\na;47,1;8°30'E\nb;47,2;8,6\n".encode("utf-16"),
    "headerless": b"1 2.5 3\n2 4.5 6\n",
    "xlsx": workbook(Sensors=[["id", "x", "y"], ["a", 1, 2]], Sinks=[["x", "y"], [0, 0]]),
    "geojson": json.dumps(GEOJSON).encode(),
    "kml": KML.encode(),
    "kmz": zipped(**{"doc.kml": KML}),
    "old cooja": OLD_COOJA.encode(),
    "new cooja": NEW_COOJA.encode(),
    "tsplib": TSPLIB.encode(),
    "gzip": gzip.compress(TSPLIB.encode()),
    "records": json.dumps(RECORDS).encode(),
    "coverage list": COVERAGE_LIST.encode(),
    "dimacs": DIMACS.encode(),
    "instance": INSTANCE.encode(),
    "solution": SOLUTION.encode(),
}
