"""Small files that stand for vast ones, read by a process that has little memory."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

from tests.importing.making import with_sheet

pytestmark = pytest.mark.slow

READER = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (400 * 2**20,) * 2)
from exchange.importing import ReadError, read_list
try:
    print([row.name for row in read_list(sys.stdin.buffer.read(), kind="wish").rows])
except ReadError as error:
    print(error)
"""
TOP = '<row><c t="str"><v>name</v></c></row><row><c t="str"><v>Kite</v></c></row>'
SHARED = '<row><c t="s"><v>0</v></c></row>'
LAUGHS = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(10))
ENTITIES = f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]>'


def with_understated_size():
    data = with_sheet(TOP, ballast=bytes(600 * 2**20))
    return data.replace((600 * 2**20).to_bytes(4, "little"), (100).to_bytes(4, "little"))


def with_an_endless_row():
    """Random bytes make the file look ordinarily packed, so that only the limit on memory stops it."""
    cells = '<c r="A3"/>' * 2_000_000
    return with_sheet(f"{TOP}<row>{cells}</row>", ballast=random.Random(1).randbytes(3 * 2**20))


CASES = {
    "zip bomb": (lambda: with_sheet(TOP, ballast=bytes(129 * 2**20)), "unpacks to more than 128 MB"),
    "understated size": (with_understated_size, "damaged"),
    "many shared strings": (lambda: with_sheet(TOP, strings="<si/>" * 20_000_000), "too large"),
    "one long string, often": (
        lambda: with_sheet(TOP + SHARED * 5000, strings=f"<si><t>{'a' * 2**20}</t></si>"),
        "too large",
    ),
    "endless row": (with_an_endless_row, "is too large"),
    "false dimension": (lambda: with_sheet(TOP, before='<dimension ref="A1:XFD1048576"/>'), "['Kite']"),
    "last cell": (lambda: with_sheet(TOP + '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), "['Kite']"),
    "beyond the last row": (lambda: with_sheet(TOP + '<row r="9999999999"><c><v>1</v></c></row>'), "damaged"),
    "entities in a sheet": (lambda: with_sheet('<row><c t="str"><v>&e10;</v></c></row>', doctype=ENTITIES), "damaged"),
    "entities in a deck": (lambda: f'{ENTITIES}<Deck><Cards Name="&e10;"/></Deck>'.encode(), "DOCTYPE"),
}


@pytest.mark.parametrize("case", CASES)
def test_it_is_read_or_refused_within_the_cap(case):
    make, outcome = CASES[case]
    root = Path(__file__).parents[3]

    done = subprocess.run([sys.executable, "-c", READER], input=make(), capture_output=True, cwd=root, timeout=300)

    assert outcome in done.stdout.decode(), done.stderr.decode()
