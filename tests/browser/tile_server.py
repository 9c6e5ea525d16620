"""A tile server on loopback: white tiles, with a red dot at each place that a test names."""

import io
import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image, ImageDraw


def tile(z, x, y, places):
    image = Image.new("RGB", (256, 256), "white")
    for lat, lon in places:
        north = math.log(math.tan(math.pi / 4 + math.radians(lat) / 2)) / (2 * math.pi)
        across, down = 256 * ((lon + 180) / 360 * 2**z - x), 256 * ((0.5 - north) * 2**z - y)
        if -9 < across < 265 and -9 < down < 265:
            # Pillow puts a pixel's centre, not its corner, at whole numbers.
            ImageDraw.Draw(image).circle((round(across - 0.5), round(down - 0.5)), 4, "red")
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()


class TileServer(ThreadingHTTPServer):
    """`asked` holds the path and the Referer of each request. While `broken`, it sends no images."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.reset()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def reset(self):
        self.places, self.asked, self.broken = [], [], False

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Referer"]))
        z, x, y = map(int, self.path.removesuffix(".png").split("/")[1:])
        self.send_response(204 if self.server.broken else 200)
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        if not self.server.broken:
            self.wfile.write(tile(z, x, y, self.server.places))

    def log_message(self, *_):
        pass
