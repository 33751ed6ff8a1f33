import pytest

from exchange.importing import ReadError, read_list
from tests.importing.making import fixture


def read(text):
    return read_list(text.encode(), kind="wish")


@pytest.mark.parametrize(
    "line",
    ["4 Kite", "4x Kite", "4 x Kite", "4× Kite", "4\tKite", "Kite x4", "Kite (x4)", "Kite\t4", "Kite,4", "- 4 Kite"],
)
def test_ways_to_write_a_count(line):
    assert [(row.quantity, row.name) for row in read(line).rows] == [(4, "Kite")]


def test_counts_before_tabs():
    assert [row.quantity for row in read_list(fixture("tabs.txt"), kind="wish").rows] == [4, 1]


def test_bare_lines_among_counted_ones_may_be_headings():
    rows = read_list(fixture("headings.txt"), kind="wish").rows

    assert [(row.quantity, row.name, row.editions, row.number, row.maybe_heading) for row in rows] == [
        (1, "Toys", (), "", True),
        (2, "Paper Kite", ("fwi",), "12", False),
        (1, "Birds", (), "", True),
        (1, "Orla, the Night's Owl", ("dsk",), "7", False),
        (3, "Café Sign", (), "", False),
    ]


def test_deck_sections_do_not_outvote_the_counts():
    rows = read("Commander\n1 Orla\n\nSideboard\n2 Kite").rows

    assert [(row.quantity, row.name) for row in rows if not row.maybe_heading] == [(1, "Orla"), (2, "Kite")]


def test_bare_names_keep_their_numbers():
    names = ["Game, Set and Match", "7 Wonders", "1984", "Wish", "1914-1918", "Warhammer 40,000", "Space: 1999", "Moss"]

    rows = read("\n".join(names)).rows

    assert [(row.quantity, row.name, row.code, row.maybe_heading) for row in rows] == [(1, n, "", False) for n in names]


def test_both_readings_of_a_number_are_offered():
    among_counts = read("7 Wonders\n2 Moss").rows[0]
    among_names = read("7 Wonders\nMoss\nQuarry").rows[0]

    assert (among_counts.name, among_counts.other_names) == ("Wonders", ("7 Wonders",))
    assert (among_names.name, among_names.other_names) == ("7 Wonders", ("Wonders",))
    for row in (among_counts, among_names):
        assert (row.quantity_for("7 Wonders"), row.quantity_for("Wonders")) == (1, 7)


def test_a_year_is_no_count_and_a_bracket_may_be_part_of_the_name():
    row = read("1830 (2nd edition)\n2 Moss\n1 Quarry").rows[0]

    assert (row.quantity, row.name, row.editions) == (1, "1830", ("2nd edition",))
    assert row.other_names[0] == "1830 (2nd edition)"


def test_comments_zeros_and_excess_are_reported():
    file = read("# mine\n// too\nBirds:\n0 Owl\n10000x Map\n2 Kite")

    assert [row.name for row in file.rows] == ["Kite"]
    assert [(s.line, s.unreadable) for s in file.skipped] == [(1, False), (2, False), (3, False), (4, False), (5, True)]


def test_a_numbered_list_has_no_counts():
    assert [(row.quantity, row.name) for row in read("1. Moss\n2. Quarry").rows] == [(1, "Moss"), (1, "Quarry")]


def test_a_sticker_list_marks_both_lists():
    file = read_list(fixture("stickers.txt"))

    assert [row.code for row in file.rows if row.kind == "wish"] == ["OWL00", "OWL3", "OWL7", "OWL8", "OWL9", "FOX12"]
    assert [(row.code, row.quantity) for row in file.rows if row.kind == "spare"] == [("OWL4", 2), ("OWL5", 1)]
    assert [(s.line, s.unreadable) for s in file.skipped] == [(line, False) for line in (1, 2, 6, 9, 10)]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("1-3, 8", "1 2 3 8"),
        ("008–010", "008 009 010"),
        ("1 2 3", "1 2 3"),
        ("12\n#15", "12 15"),
        ("OWL1-OWL2, FOX 4, 5a", "OWL1 OWL2 FOX4 FOX5a"),
        ("Need: 1, 2\nGot: 3", "1 2"),
        ("EURO 2024\nOWL: 1, 2\nTotal: 2", "OWL1 OWL2"),
        ("1, 2 and 3", "1 2 3"),
        ("5, 123, 40, 678", "5 123 40 678"),
        ("Owls 1, 2, 3\nFoxes 4, 5, 6, 7", "Owls1 Owls2 Owls3 Foxes4 Foxes5 Foxes6 Foxes7"),
        ("Spring album,page one\n1,2,3\n4,5,6,7", "1 2 3 4 5 6 7"),
        ("2 OWL4\nOWL5 x3", "OWL4 OWL5"),
    ],
)
def test_sticker_numbers(text, codes):
    assert [row.code for row in read(text).rows] == codes.split()


@pytest.mark.parametrize(
    ("line", "codes", "slip"),
    [
        ("OWL: 1, 9-3", "OWL1", "9-3"),
        ("OWL: 1-99999", "", "1-99999"),
        ("OWL: 4, ?, 5", "OWL4 OWL5", "?"),
        ("200,201,202203,204", "200 201 204", "202203"),
        ("97, 9899, 100", "97 100", "9899"),
        ("10, 11, 1213", "10 11", "1213"),
        ("1 2 3.4 5", "1 2 5", "3.4"),
    ],
)
def test_a_slip_among_stickers_is_named_and_the_rest_is_read(line, codes, slip):
    file = read(f"FOX: 1, 2\n{line}")

    assert [row.code for row in file.rows] == ["FOX1", "FOX2", *codes.split()]
    assert [(skipped.line, skipped.text, skipped.unreadable) for skipped in file.skipped] == [(2, slip, True)]


def test_numbers_after_an_unknown_word_are_not_given_to_the_team_before_it():
    file = read("FOX: 1, 2\nOWL: 1, 2, 3, Herons 4, 5, 6")

    assert [row.code for row in file.rows] == ["FOX1", "FOX2"]
    assert [(skipped.line, skipped.unreadable) for skipped in file.skipped] == [(2, True)]


def lists_in(text, **answers):
    return [
        (row.kind, row.name or row.code) for row in read_list(text.encode(), **answers).rows if not row.maybe_heading
    ]


@pytest.mark.parametrize(
    ("spares", "wishes"),
    [("For trade:", "ISO:"), ("[H]", "[W]"), ("Tengo estas repetidas:", "Me faltan:"), ("**FS**", "## Cards I need")],
)
def test_the_headings_of_two_lists(spares, wishes):
    assert lists_in(f"{spares}\n2x Kite\n{wishes}\n1x Owl") == [("spare", "Kite"), ("wish", "Owl")]


@pytest.mark.parametrize("heading", ["Haluan:", "[Haluan]", "**Haluan**", "== Haluan ==", "# Haluan", "\nHaluan"])
def test_an_unknown_heading_under_one_list_is_a_question(heading):
    text = f"Spares:\n2x Kite\n{heading}\n1x Owl"
    file = read_list(text.encode())
    (asked,) = file.sections

    assert ("Haluan" in asked, "may start another list" in file.warnings[0]) == (True, True)
    assert lists_in(text) == lists_in(text, sections={asked: ""}) == [("spare", "Kite")]
    assert lists_in(text, sections={asked: "wish"}) == [("spare", "Kite"), ("wish", "Owl")]


@pytest.mark.parametrize("heading", ["Not for trade:", "Double Masters:"])
def test_a_lists_word_among_others_starts_no_list_unasked(heading):
    text = f"Spares:\n2x Kite\nWants:\n1x Map\n{heading}\n1x Owl"

    assert lists_in(text) == [("spare", "Kite"), ("wish", "Map")]


@pytest.mark.parametrize(
    "text",
    [
        "Spares:\nBirds:\n2x Kite\nSideboard:\n1x Owl",
        "Spares:\n2x Kite\nBirds:\n1x Owl\nWants:\n1x Map",
        "A:\n2x Kite\nB:\n1x Owl\nC:",
    ],
)
def test_headings_that_only_sort_the_items(text):
    assert lists_in(text, kind="spare") == [("spare", "Kite"), ("spare", "Owl")]


def test_an_unmarked_text_in_two_parts_may_hold_both_lists():
    text = "OWL: 1, 2\nNa wymianę\nOWL: 3, 4"

    assert lists_in(text, kind="wish") == [("wish", "OWL1"), ("wish", "OWL2")]
    assert lists_in(text, kind="wish", sections={"Na wymianę": "spare"})[2:] == [("spare", "OWL3"), ("spare", "OWL4")]


@pytest.mark.parametrize(
    ("mark", "condition", "language"),
    [
        ("[HP]", "Heavily played", ""),
        ("(LP)", "Lightly played", ""),
        ("NM", "Near mint", ""),
        ("- EX, DE", "Excellent", "German"),
    ],
)
def test_a_short_mark_after_a_printing(mark, condition, language):
    (row,) = read(f"1x Kite (FWI) 12 {mark}").rows

    assert (row.name, row.editions, row.number, row.condition, row.language) == (
        "Kite",
        ("FWI",),
        "12",
        condition,
        language,
    )


def test_words_that_are_not_read_are_named():
    assert read("4x Kite (FWI) 12 *CMDR* [Ramp] #rocks").warnings == [
        "These words were not read: #rocks, *CMDR*, [Ramp]."
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Kite - 32\nOwl - 18\nMap - 45", "may be prices"),
        ("Copied from a window:\n<items>\n<item/>\n</items>", "an XML document"),
    ],
)
def test_text_that_is_no_list_of_copies(text, cause):
    with pytest.raises(ReadError, match=cause):
        read(text)


@pytest.mark.parametrize(("text", "cause"), [("12,2\n15,1", "ambiguous"), ("a;b;c\nKite;2;good", "looks like a table")])
def test_columns_without_headings_are_not_guessed(text, cause):
    with pytest.raises(ReadError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("line", "edition", "number", "finish"),
    [
        ("4 Kite (FWI) 12 *F*", "FWI", "12", "foil"),
        ("4x Kite (fwi) 12 *E* [Ramp,Draw{top}] ^Have,#37d67a^", "fwi", "12", "etched"),
        ("4x Kite (FWI:12) *f-etch* *CMDR*", "FWI", "12", "etched"),
        ("4 Kite (FWI) 12 #!Ramp #Mana rock", "FWI", "12", ""),
        ("4 Kite (FWI) 12 foil", "FWI", "12", "foil"),
        ("4 Kite <borderless> [FWI] (F)", "FWI", "", "foil"),
        ("4 Kite (foil)", "", "", "foil"),
        ("4 Kite [Reverse Holo]", "", "", "reverse holo"),
        ("4 Kite - Foil", "", "", "foil"),
        ("4 [FWI:12] Kite", "FWI", "12", ""),
        ("4 Kite|FWI|1", "FWI", "", ""),
        ("4 Kite FWI 12", "FWI", "12", ""),
        ("* 4 Kite PR-FW 3 PH", "PR-FW", "3", "reverse holo"),
    ],
)
def test_ways_to_write_a_printing(line, edition, number, finish):
    (row,) = read(line).rows

    assert (row.quantity, row.name, row.edition_code, row.number, row.finish) == (4, "Kite", edition, number, finish)


def test_a_bare_set_and_number_may_be_part_of_the_name():
    assert "Kite FWI 12" in read("4 Kite FWI 12").rows[0].other_names
    assert read("Kite FWI 12").rows[0].name == "Kite FWI 12"


@pytest.mark.parametrize("edition", ["First Winds", "promo", "2nd", "UK"])
def test_not_every_edition_is_a_set_code(edition):
    (row,) = read(f"1 Kite ({edition})").rows

    assert (row.editions, row.edition_code) == ((edition,), "")


@pytest.mark.parametrize("name", ["Foil", "Tin Foil", "K*I*T*E", "<Untitled> Kite"])
def test_a_name_is_no_mark(name):
    assert [(row.name, row.finish) for row in read(f"1 {name}").rows] == [(name, "")]


def test_unmarked_lines_are_plain_only_beside_marked_ones():
    assert [row.finish for row in read("1 Kite *F*\n1 Owl").rows] == ["foil", "normal"]
    assert [row.finish for row in read("1 Kite\n1 Owl").rows] == ["", ""]


def test_language_and_condition_are_no_edition():
    (row,) = read("1 Kite (FWI) 12 (German) [NM]").rows

    assert (row.name, row.editions, row.language, row.condition) == ("Kite", ("FWI",), "German", "Near mint")


@pytest.mark.parametrize(
    "heading",
    ["Pokémon: 6", "Total Cards: 6", "Creatures (6)", "6 LANDS", "[Main]", "About\nName Gusts", "1 Map (proxy)"],
)
def test_lines_of_a_deck_that_are_not_cards(heading):
    file = read(f"{heading}\n4 Kite\n2 Owl")

    assert [(row.quantity, row.name) for row in file.rows] == [(4, "Kite"), (2, "Owl")]
    assert [skipped.unreadable for skipped in file.skipped] == [False] * len(heading.splitlines())


def test_an_unknown_section_with_a_tally_may_be_a_heading():
    assert [row.maybe_heading for row in read("Ramp: 6\n4 Kite\n2 Owl").rows] == [True, False, False]
    assert [row.maybe_heading for row in read("Kite: 4\nOwl: 2").rows] == [False, False]


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u3000", "\u200b "])
def test_any_space_separates_a_count(space):
    assert [(row.quantity, row.name) for row in read(f"4{space}Paper{space}Kite").rows] == [(4, "Paper Kite")]
