"""A stand-in for both price sources, on loopback, with invented cards."""

import csv
import gzip
import io
import json
import socket
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image

CARDS = "/files/cards.jsonl.gz"
GROUPS = [
    {"groupId": 10, "name": "SV01: Quiet Tides", "abbreviation": "QTD"},
    {"groupId": 11, "name": "SV02: Loud Embers", "abbreviation": "LEM"},
    {"groupId": 12, "name": "Not Out Yet", "abbreviation": ""},
]
_COLUMNS = ["productId", "name", "imageUrl", "categoryId", "groupId", "extNumber", "marketPrice", "subTypeName"]


def card_id(number):
    return f"00000000-0000-4000-8000-{number:012}"


def card(number, name, usd, usd_foil=None, **fields):
    return {
        "id": card_id(number),
        "name": name,
        "digital": False,
        "set": "fen",
        "set_name": "Fenlands",
        "collector_number": str(number),
        "finishes": ["nonfoil", "foil"] if usd_foil else ["nonfoil"],
        "prices": {"usd": usd, "usd_foil": usd_foil, "eur": "7.00", "eur_foil": None},
        "image_uris": {"small": f"https://cards.scryfall.io/small/{number}.jpg?1"},
    } | fields


def cards(heron="10.00", golem="11.00"):
    return [card(1, "Reed Heron", heron, "30.00"), card(2, "Peat Golem", golem), card(3, "Mist Token", None)]


def packed(objects):
    return gzip.compress("".join(json.dumps(each) + "\n" for each in objects).encode())


def table(headings, rows):
    text = io.StringIO()
    csv.writer(text).writerows([headings, *rows])
    return text.getvalue().encode()


def picture():
    file = io.BytesIO()
    Image.new("RGB", (146, 204), "teal").save(file, "JPEG")
    return file.getvalue()


def set_path(group):
    return f"/tcgplayer/3/{group}/ProductsAndPrices.csv"


def set_files():
    """Two sets of a TCGCSV game, by group. Both have a card 001, and the second has its columns in another order."""
    tides = [
        [100, "Puddlepup - 001/020", "https://tcgplayer-cdn.tcgplayer.com/1.jpg", 3, 10, "001/020", "0.5", "Normal"],
        [100, "Puddlepup - 001/020", "", 3, 10, "001/020", "1.25", "Reverse Holofoil"],
        [101, "Quiet Tides\nBooster Box", "https://elsewhere.example/2.jpg", 3, 10, "", "", ""],
    ]
    embers = [[200, "Cindercub", "", 3, 11, "001/030", "4", "Holofoil"]]
    return {10: table(_COLUMNS, tides), 11: table(_COLUMNS[::-1], [row[::-1] for row in embers])}


class PriceServer(ThreadingHTTPServer):
    """`answers` has, for each path, a body or a function that takes the request's handler."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked = []
        self.closing = threading.Event()
        self.answers = {set_path(group): body for group, body in set_files().items()}
        self.answers["/tcgplayer/3/groups"] = json.dumps({"results": GROUPS}).encode()
        self.answers[set_path(12)] = b"\r\n"  # as for every set with no products
        self.publish(packed(cards()))

    def publish(self, answer=None, *, in_days=0):
        """Bring out new prices, with this file of cards if one is given."""
        stamp = (datetime.now(UTC) + timedelta(days=in_days)).isoformat()
        entry = {"type": "default_cards", "updated_at": stamp, "jsonl_download_uri": self.url + CARDS}
        self.answers["/bulk-data"] = json.dumps({"data": [entry]}).encode()
        self.answers["/last-updated.txt"] = stamp.encode()
        if answer is not None:
            self.answers[CARDS] = answer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.answers.get(self.path)
        with suppress(ConnectionError):
            if "Swapsite" not in self.headers["User-Agent"] or not self.headers["Accept"]:
                self.send(403)
            elif callable(answer):
                answer(self)
            else:
                self.send(404 if answer is None else 200, answer or b"")

    def send(self, status, body=b"", headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def drop(self):
        self.connection.shutdown(socket.SHUT_RDWR)

    def hang(self):
        self.server.closing.wait()

    def log_message(self, *args):
        pass


@contextmanager
def running_price_server():
    with PriceServer() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
