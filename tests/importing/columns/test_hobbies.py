"""Other hobbies' exports, and the columns and numbers that must not be taken on trust. All rows are invented."""

import pytest

from exchange.importing import UnknownColumns, UnmarkedList, read_catalogue, read_list

COLLECTR = "Portfolio Name,Set,Product Name,Card Number,Variance,Grade,Quantity,Watchlist\n"
PRICECHARTING = "id,product-name,console-name,price-in-pennies,include-string,sku,quantity,folder\n"
FABRARY = "Identifier,Name,Pitch,Set,Set number,Edition,Foiling,Treatment,Have,Want to buy,Extra for trade\n"


def read(text, kind="spare", **choices):
    return read_list(text.encode(), kind=kind, **choices)


def described(file):
    return [
        " | ".join(filter(None, [f"{row.quantity} {row.name}", *row.editions, row.number, row.finish]))
        for row in file.rows
    ]


@pytest.mark.parametrize(
    ("source", "text", "rows"),
    [
        (
            "TCGplayer app",
            "Quantity,Name,Simple Name,Card Number,Price,Price Each\n"
            "2,Owl (Showcase),Owl,301,$2,$1\n1,Owl (Parallel),Owl,OW01-003,$9,$9",
            ["2 Owl | 301", "1 Owl (Parallel) | OW01-003"],
        ),
        (
            "TCG Collector",
            "TCG region,Expansion,Card number,Card name,Card variant,Quantity\n"
            "International,Fens,3/20,Owl,Normal Holo,2\nInternational,Promos,4,Eel,Promo,1",
            ["2 Owl | Fens | 3/20 | holo", "1 Eel | Promos | 4"],
        ),
        (
            "Collectr",
            f"{COLLECTR}Main,Fens,Owl,3,Foil,Ungraded,2,false\nMain,Fens,Owl,3,Foil,BGS 9.5 Gem Mint,1,false\n"
            ",Fens,Eel,4,Normal,Ungraded,,true\nSold,Fens,Elk,5,Normal,Ungraded,1,false",
            ["2 Owl | Fens | 3 | foil", "1 Owl (BGS 9.5) | Fens | 3 | foil"],
        ),
        (
            "PriceCharting",
            f"{PRICECHARTING}1,Owl #3 [HOLO],Pokemon Fens,5,PSA 8,,1,\n2,Bog Race,Arc 9,900,Item only,,2,\n"
            "3,Bog Race 2,Arc 9,,,,,Wishlist",
            ["1 Owl (PSA 8) | Fens | 3 | holo", "2 Bog Race | Arc 9"],
        ),
        (
            "Dreamborn",
            "Set Number,Card Number,Variant,Count,Name\n004,7,foil,2,Owl\n004,8,normal,0,Eel",
            ["2 Owl | 4 | 7 | foil"],
        ),
        (
            "Dreamborn",
            "Normal,Foil,Name,Set,Card Number\n0,1,Owl,004,7\n2,1,Eel,004,8",
            ["1 Owl | 4 | 7 | foil", "2 Eel | 4 | 8 | normal", "1 Eel | 4 | 8 | foil"],
        ),
        (
            "FaBrary",
            f"{FABRARY}a,Jab,Red,Fens,FEN001,First,Rainbow,Full Art,4,,3\nb,Duck,,Fens,FEN002,,,,2,,",
            ["3 Jab (Full Art) | Fens | FEN001 | 1st edition rainbow foil"],
        ),
        (
            "FaBrary",
            f"{FABRARY}a,Jab,Red,Fens,FEN001,Unlimited,,,4,,\nb,Duck,,Fens,FEN002,,,,,1,",
            ["4 Jab | Fens | FEN001 | normal"],
        ),
        (
            "CLZ Comics",
            "Series,Issue,Title,Grade,Grading Company,Collection Status\nOwlman,2B,Part 1,9.8,CGC,In Collection\n"
            "Owlman,3,,9.4,,In Collection\nOwlman,4,,,,On Wish List\nOwlman,5,,,,On Order",
            ["1 Owlman #2B (CGC 9.8)", "1 Owlman #3"],
        ),
        (
            "CLZ",
            "Title,Platform,Collection Status\nBog Race,Arc 9,For Sale\nBog Race 2,Arc 9,In Collection",
            ["1 Bog Race | Arc 9"],
        ),
        (
            "Libib",
            "item_type,title,creators,ean_isbn13,status,copies\nbook,Tin Sky,B. Writer,9780000000019,Not begun,2",
            ["2 Tin Sky"],
        ),
        (
            "Urza's Gatherer",
            "Name,Count,Foil count,Special foil count\nOwl,3,1,0",
            ["2 Owl | normal", "1 Owl | foil"],
        ),
        ("BoardGameGeek", "objectname,objectid,own,fortrade\nSluices,1,1,0\nLocks,2,0,0", ["1 Sluices"]),
        ("Spreadsheet", "Name,Status\nOwl,Owned\nEel,Sold\nElk,On my wish list", ["1 Owl"]),
        ("Spreadsheet", "Name,Owned\nOwl,3\nEel,no\nElk,", ["3 Owl"]),
        ("Spreadsheet", "Name,Variant\nOwl,Flocked\nOwl,Standard", ["1 Owl (Flocked)", "1 Owl"]),
        ("Spreadsheet", 'name,quantity\n""Z" Ray, Jr",2\n"Mark "Z"",1', ['2 "Z" Ray, Jr', '1 Mark "Z"']),
    ],
)
def test_the_spares_in_an_export(source, text, rows):
    file = read(text)
    assert (file.source, described(file), file.layout.questions) == (source, rows, ())


def test_wished_rows_are_wishes_and_a_plain_collection_says_nothing():
    text = f"{COLLECTR}Main,Fens,Owl,3,Foil,,2,false\n"
    with pytest.raises(UnmarkedList):
        read(text, kind=None)
    file = read(f"{text},Fens,Eel,4,Normal,,,true", kind=None)
    assert [(row.kind, row.name) for row in file.rows] == [("wish", "Eel")]


def test_a_games_version_describes_the_copy():
    text = "objectname,objectid,fortrade,version_nickname\nSluices,1,1,Dutch edition"
    assert [(row.editions, row.note) for row in read(text).rows] == [((), "Dutch edition")]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Name,Year\nOwl,1999\nOwl,2004", 'tells apart rows that are otherwise one item: "1999" and "2004"'),
        ("Name,Signed\nOwl,\nowl,yes", "a blank"),
        ("Name,Typ\nOwl,Normal\nEel,Reverse Holo", "finishes"),
        ("Name,Nota\nOwl,PSA 9\nEel,raw", "grades"),
        ("Name,Shape\nOwl,NM\nEel,LP", "conditions"),
        ("Name,Where\nOwl,Owned\nEel,Wishlist", "you own"),
        ("Name,Got it?\nOwl,yes\nEel,no", "you own"),
        ("Name,Count\nOwl,310\nEel,1200\nElk,877", "too large to be copies"),
        ("Name,Count\nOwl,16\nEel,31", "too large to be copies"),
        ("Name,Amount\nOwl,3.50\nEel,12.25", "prices, not copies"),
        ("Name,Qty\nOwl,few\nEel,many", "does not seem to hold numbers"),
        ("Name,Pile\nOwl,1\nEel,3", "may hold numbers of copies"),
        ("Name,Mam\nOwl,x\nEel,", "has ticks"),
        ("Name,Tongue\nOwl,German\nEel,en", "languages"),
        ("Name,Figure Number\nOwl,w12\nEel,w15", "numbers"),
        ("Number,Who\n12,Owl\n15,Eel", "may hold the names"),
        ("Name,Count,Foils\nOwl,2,2\nEel,3,1\nElk,1,1", "may already include the foils"),
    ],
)
def test_a_column_that_may_matter_is_a_question(text, reason):
    with pytest.raises(UnknownColumns) as asked:
        read(text)
    [(position, message)] = asked.value.layout.questions
    assert (position, reason in message, message in asked.value.reason) == (1, True, True)
    file = read(text, columns=asked.value.layout.meanings)
    assert max(row.quantity for row in file.rows) < 10
    assert not file.layout.questions


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Bought", "2024-01-05", "2025-03-01"),
        ("Date added", "Jan", "Feb"),
        ("Rank", "12", "15"),
        ("Rules text", "Flying", "Flies"),
        ("Cost", "3.00", "4.50"),
        ("#", "1", "2"),
    ],
)
def test_nobody_is_pestered_about_the_other_columns(heading, first, second):
    file = read(f"Name,Quantity,{heading}\nOwl,1,{first}\nOwl,2,{second}")
    assert (file.layout.questions, file.unread) == ((), [heading])


def test_a_count_can_be_said_to_include_its_foils():
    file = read("Name,Count,Foils\nOwl,3,1", columns=["name", "total_quantity", "foil_quantity"])
    assert described(file) == ["2 Owl | normal", "1 Owl | foil"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Name,Qty,Value,Apiece\nOwl,3,1.00,0.33\nEel,1,5.00,5.00", [33, 500]),
        ("Name,Qty,Value,Total\nOwl,3,1.00,3.00\nEel,1,5.00,5.00", [100, 500]),
        ("Name,Qty,Value,Unit price\nOwl,2,6,3", [300]),
        ("Name,Qty,Value,Apiece\nOwl,12,3.00,0.25", [25]),
        ("Name,Qty,Value,Players\nOwl,2,8.00,4", [800]),
        (f"{PRICECHARTING}1,Owl #3,Fens,5,,,1,\n2,Owl [Foil] #3,Fens,1.250,,,1,", [5, 1250]),
    ],
)
def test_a_value_is_for_one_copy(text, values):
    assert [row.value for row in read_catalogue(text.encode()).rows] == values


def test_flags_beside_teams_are_passed_over():
    assert [row.code for row in read("🇦🇷 ARG 2, 5, 6\n🇯🇵 JPN 9").rows] == ["ARG2", "ARG5", "ARG6", "JPN9"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            "Year,Brand,Set,Player,Card #\n1989,Tipps,Tipps Traded,A. Batter,41",
            ["1 A. Batter | 1989 Tipps Traded | 41"],
        ),
        (
            "Title,Platform,Edition\nBog Race,Arc 9,\nBog Race,Arc 9,Gold",
            ["1 Bog Race | Arc 9", "1 Bog Race | Arc 9 Gold"],
        ),
        (
            "name,unlimited,reverse,promo\nOwl,3,1,0\nEel,0,2,0\nElk,0,0,0",
            ["3 Owl | normal", "1 Owl | reverse holo", "2 Eel | reverse holo"],
        ),
        ("Name,Normal,Foil\nOwl,n/a,0\nEel,2,1", ["2 Eel | normal", "1 Eel | foil"]),
        ("Name,Qty\n<b>Owl</b>,2", ["2 <b>Owl</b>"]),
        ("Name,Qty,Brand,Year\nOwl,2,Tipps,1989", ["2 Owl | 1989 Tipps"]),
        ("Name,Qty", []),
        ("Name,Qty,Foil\nOwl,3,1\nEel,2,0", ["3 Owl | foil", "2 Eel | normal"]),
        (
            "Name,Number,Rarity\nOwl,F-012,Rare\nOwl,F-012,Ultra Rare\nEel,F-013,Rare",
            ["1 Owl (Rare) | F-012", "1 Owl (Ultra Rare) | F-012", "1 Eel | F-013"],
        ),
        (
            "TCGplayer Id,Product Line,Product Name,Condition,Total Quantity,Add to Quantity\n"
            "5,Fens,Owl,Near Mint Holofoil,2,1",
            ["3 Owl | holo"],
        ),
    ],
)
def test_what_several_columns_say_together(text, rows):
    assert described(read(text)) == rows


def test_ticks_under_variants_stand_for_their_headings():
    file = read("Name,Auto,Parallel\nOwl,yes,Gold\nOwl,no,", columns=["name", "variant", "variant"])
    assert described(file) == ["1 Owl (Auto Gold)", "1 Owl"]


def test_a_confirmed_table_still_says_what_it_merges():
    assert "tells apart" in read("Name,Year\nOwl,1999\nOwl,2004", columns=["name", ""]).warnings[0]
