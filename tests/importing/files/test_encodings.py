import pytest

from exchange.importing import ENCODINGS, ReadError, Reading, read_catalogue, read_list, read_market
from tests.importing.making import as_workbook

MANY_PLAIN_ROWS = "name,note\n" + f"Kite,{'plain ' * 30}\n" * 2000  # more than chardet reads by default


def names(data, **answers):
    return [row.name for row in read_list(data, kind="wish", **answers).rows]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Coração “Été”", "cp1252"),
        ("¿Qué? ¡Sí!", "cp1252"),
        ("Größe", "cp1252"),
        ("Café Größe", "mac-roman"),
        ("Biały żagiel", "cp1250"),
        ("Śliwka", "cp1250"),
        ("Dům u řeky", "cp1250"),
        ("Erdő", "cp1250"),
        ("Бумажный змей", "cp1251"),
        ("Бумажный змей", "koi8-r"),
        ("Χαρταετός", "cp1253"),
        ("Kırmızı uçurtma", "cp1254"),
        ("たこのカード", "cp932"),
        ("종이 연", "cp949"),
    ],
)
def test_a_code_page_is_detected_and_the_warning_shows_a_name(name, encoding):
    file = read_list(f"name,qty\n{name},2\n".encode(encoding), kind="wish")

    assert file.rows[0].name == name
    assert f'was read as {ENCODINGS[file.encoding]}. If "{name}" is spelt wrongly' in file.warnings[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("L’Œuf à 5 €", "cp1252"),
        ("Æther, Dûl, Jötun, Søren, Nº 3 at £5", "cp1252"),
        ("风筝", "gbk"),
        ("Größe", "cp850"),
    ],
)
def test_a_file_too_short_to_judge_is_read_in_the_chosen_encoding(name, encoding):
    file = read_list(f"name\n{name}".encode(encoding), kind="wish", encoding=encoding)

    assert (file.rows[0].name, file.encoding, file.warnings) == (name, encoding, [])


@pytest.mark.parametrize("top", ["", "name\n", pytest.param(MANY_PLAIN_ROWS, id="long")])
@pytest.mark.parametrize("name", ["Zoë", "It’s", "Ł", "я", "凧", "Kite 🪁", "A+AGE-", "~{<:Ky~}"])
def test_utf8_is_never_taken_for_a_code_page(top, name):
    file = read_list(f"{top}{name}".encode(), kind="wish")

    assert file.rows[-1].name == name
    assert not any("encoding" in warning for warning in file.warnings)


def test_the_first_accent_may_come_late_in_a_file():
    assert names(f"{MANY_PLAIN_ROWS}Café “Größe”".encode("cp1252"))[-1] == "Café “Größe”"


def test_a_file_in_two_encodings_is_read_in_one_with_a_warning():
    file = read_list("name\nCafé\n".encode() + "Zoë Owl\n".encode("cp1252"), kind="wish")

    assert "choose another encoding" in file.warnings[0]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_on_offer_can_be_chosen(encoding):
    assert names("name\nKite".encode(encoding), encoding=encoding) == ["Kite"]


def test_every_reader_takes_an_encoding():
    assert read_catalogue("code,name\nA,Śnieg".encode("cp1250"), Reading("cp1252")).rows[0].name == "Œnieg"
    market = read_market("member,list,code,quantity\nŁucja,wish,A,1".encode("cp1250"), Reading("windows-1250"))
    assert next(market.rows).member == "Łucja"


@pytest.mark.parametrize("data", ["Śnieg".encode("utf-8-sig"), "Śnieg".encode("utf-16"), as_workbook(S=[["Śnieg"]])])
def test_a_byte_order_mark_or_a_workbook_overrides_the_encoding(data):
    file = read_list(data, kind="wish", encoding="cp1251")

    assert (file.rows[0].name, file.encoding) == ("Śnieg", None)


@pytest.mark.parametrize("encoding", ["klingon", "zlib", "rot13", "unicode_escape", "undefined", "a\0", "ascii"])
def test_a_wrong_encoding(encoding):
    with pytest.raises(ReadError, match="encoding"):
        names(b"Caf\xe9", encoding=encoding)
