import random
import unicodedata

import pytest

from exchange.importing import fold, guard_cell, read_list
from tests.importing.making import as_csv


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("  Paper \t KITE ", "paper kite"),
        ("Night’s\u00a0Café – “Open”", 'night\'s cafe - "open"'),
        ("Æther Straße Łódź", "aether strasse lodz"),
        ("Ｋｉｔｅ", "kite"),
        ("Οδυσσεύς", "οδυσσευσ"),
        ("Йод", "йод"),
        ("ｶﾞﾑ", "ガム"),
        ("किताब", "किताब"),
        ("바둑 圍棋", "바둑 圍棋"),
    ],
)
def test_fold(text, key):
    assert fold(text) == fold(unicodedata.normalize("NFD", text)) == fold(key) == key


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), ("-x", "'-x"), ("\tx", "'\tx"), ("'@x", "''@x"), ("'Tis", "'Tis"), ("a=b", "a=b"), ("", "")],
)
def test_guard_cell(text, cell):
    assert guard_cell(text) == cell


def test_an_exported_list_reads_back_unchanged():
    rng = random.Random(1)
    texts = [
        "".join(rng.choices("=+-@'\",;\t\r\n#a1é ", k=rng.randint(0, 5))) + rng.choice("z\"'") for _ in range(2000)
    ]
    texts = [text for text in texts if guard_cell(text) != text or text == text.strip()]
    header = ["list", "code", "name", "edition", "quantity", "condition", "note"]
    exported = [["spare", cell, cell, cell, 2, cell, cell] for cell in map(guard_cell, texts)]

    rows = read_list(as_csv([header, *exported])).rows

    assert [(row.code, row.name, *row.editions, row.condition, row.note) for row in rows] == [(t,) * 5 for t in texts]
