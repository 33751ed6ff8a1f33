import pytest

from exchange.importing import ANY_EDITION, ReadError, read_market
from tests.importing.making import fixture

HEADER = b"member,list,code,quantity\n"


def entry(row):
    return row.line, row.member, row.kind, row.code, row.quantity


def test_reads_every_row():
    assert list(map(entry, read_market(fixture("market.csv")).rows)) == [
        (2, "ines", "wish", "KITE-1", 2),
        (3, "ines", "spare", "OWL-7", 1),
        (4, "tomasz", "wish", "OWL-7", 1),
        (5, "tomasz", "spare", "KITE-1", 3),
        (6, "tomasz", "spare", "007", 0),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (b"ines,maybe,A,1", "wish or spare"),
        (b",wish,A,1", "member is blank"),
        (b"ines,wish,,1", "code is blank"),
        (b"ines,wish,A", "whole number"),
        (b"ines,wish,A,-1", "whole number"),
        (b"ines,wish,A,1.000", "whole number"),
        (b"ines,wish,A,10000", "too large"),
        (b"ines,wish,A,1,5", "5 cells under 4 headings"),
        (b"ines,wish,9.78E+12,1", "rounded the code"),
        (b'ines,wish,A,"1', "quotation mark"),
    ],
)
def test_rows_stream_until_a_bad_one(row, cause):
    rows = read_market(HEADER + b"ines,Wish,A,2.0\n\n" + row).rows

    assert entry(next(rows)) == (2, "ines", "wish", "A", 2)
    with pytest.raises(ReadError, match=f"^Line 4: .*{cause}") as caught:
        next(rows)
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"ines,wish,A,1\n", "No column headings"),
        (b"member,code,quantity\nines,A,1\n", "no list column"),
        (b"ines,wish,A,1\n" + HEADER, "Line 1: This row is above the column headings"),
    ],
)
def test_needs_its_four_headings_first(data, cause):
    with pytest.raises(ReadError, match=cause):
        read_market(data)


def test_a_wish_for_any_edition():
    rows = read_market(b"member,list,code,quantity,editions\nines,wish,A,1,Any\nines,wish,B,1,\nines,spare,C,1\n").rows

    assert [row.kind for row in rows] == [ANY_EDITION, "wish", "spare"]


@pytest.mark.parametrize(
    ("row", "cause"), [(b"ines,spare,A,1,any", "Only a wish"), (b"ines,wish,A,1,all", "Write any")]
)
def test_a_bad_editions_cell(row, cause):
    with pytest.raises(ReadError, match=f"^Line 2: .*{cause}"):
        list(read_market(b"member,list,code,quantity,editions\n" + row).rows)
