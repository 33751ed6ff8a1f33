"""Whatever the bytes, a reader returns sound rows or raises ReadError."""

import io
import random
import zipfile
from contextlib import suppress
from dataclasses import astuple

import pytest

from exchange.importing import ReadError, derive_code, read_catalogue, read_list, read_market
from exchange.limits import MAX_CODE_LENGTH, MAX_NAME_LENGTH, MAX_QUANTITY, MAX_VALUE
from tests.importing.making import FIXTURES, as_workbook, cells_of, fixture

SPLINTERS = [
    *(character.encode() for character in "\0\"',;\t\r\n:-=#x()0 ²٣€\u0301\u2028\x85\x1c"),
    *(b"\xff\xfe", b"\xed\xa0\x80", b"\xe9", b"9" * 5000, b"1E+99", b"1-9", b"_xD800_", b"&#xD800;", b"name", b"Total"),
]


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        start = rng.randint(0, len(data))
        end = start + rng.choice([0, 0, 1, 5, 40])
        data[start:end] = rng.choice([b"", rng.randbytes(1), *rng.choices(SPLINTERS, k=5), data[start // 2 : start]])
    return bytes(data[: rng.choice([None, None, rng.randint(0, len(data))])])


def damage_one_part(workbook, rng):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(out, "w") as target:
        victim = rng.choice(source.namelist())
        for name in source.namelist():
            target.writestr(name, damage(source.read(name), rng) if name == victim else source.read(name))
    return out.getvalue()


def check_text(values):
    for value in values:
        if isinstance(value, tuple):
            check_text(value)
        elif isinstance(value, str):
            assert b"\0" not in value.encode()  # Encoding fails on a lone surrogate.


def check_readers(data):
    with suppress(ReadError):
        for row in read_market(data).rows:
            check_text(row)
            assert 0 <= row.quantity <= MAX_QUANTITY
    with suppress(ReadError):
        for row in read_catalogue(data).rows:
            check_text(astuple(row))
            assert row.value is None or 0 < row.value <= MAX_VALUE
    check_list(data)
    check_list(data, columns=["name", "quantity"], has_headings=len(data) % 2 == 0, encoding="cp1250")


def check_list(data, **answers):
    with suppress(ReadError):
        file = read_list(data, kind="spare", **answers)
        for row in file.rows:
            check_text(astuple(row))
            assert (row.kind, 0 < row.quantity <= MAX_QUANTITY) == ("spare", True)
            assert len(row.name) <= MAX_NAME_LENGTH
            assert 0 < len(derive_code(row)) <= MAX_CODE_LENGTH
        check_text([*file.warnings, *map(astuple, file.skipped)])


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.iterdir()))
def test_damaged_files(name):
    rng = random.Random(name)
    for _ in range(40):
        check_readers(damage(fixture(name), rng))


@pytest.mark.slow
def test_damaged_workbooks():
    rng = random.Random(2)
    workbook = as_workbook(Items=cells_of(fixture("catalogue.csv")))
    for _ in range(20):
        # Each reading starts a process, and every reader opens a workbook in the same way.
        check_list(damage(workbook, rng))
        check_list(damage_one_part(workbook, rng))


def test_random_bytes():
    rng = random.Random(3)
    for _ in range(200):
        check_readers(rng.choice([b"", b"\xff\xfe", b"PK\x03\x04"]) + rng.randbytes(rng.randint(0, 80)))
        check_readers(b"".join(rng.choices(SPLINTERS, k=rng.randint(1, 12))))
