"""Gives a table's cells their meanings, so that each row says its name, finish and count in one way."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from exchange.importing.cells import yes_or_no
from exchange.importing.columns.headers import COUNT_WORD, NAMING, Header, counted_finish, heading_key, read_header
from exchange.importing.columns.headings import JOINED, MOST_JOINED
from exchange.importing.columns.sources import OWN_FORMAT
from exchange.importing.copies.conditions import split_condition
from exchange.importing.details import parse_finish, plain_language
from exchange.importing.files.delimited import Record
from exchange.importing.money import read_money
from exchange.importing.report import Report
from exchange.importing.rows import PLAIN, ReadError
from exchange.importing.tables import naming
from exchange.importing.tags import split_finish

Fields = Mapping[str, str]  # a row's cells by meaning; a column that the file lacks is absent

_COUNTED_FINISHES = {"foil_quantity": "foil", "etched_quantity": "etched"}
_LIST_MARKS = ("trade_quantity", "spare_mark", "wish_mark", "want_mark", "buy_mark", "sell_mark")
_SEVERAL = re.compile("[2-9]|[1-9][0-9]{1,3}")
_TICKED = ("variant", "version")  # under which a tick stands for its heading


def fields_of(
    header: Header, records: Sequence[Record], report: Report, *, split: bool = True
) -> Iterator[tuple[Record, Fields]]:
    """Yield each record with its fields.

    With `split`, a finish is taken out of a name, and a record that counts several finishes comes once for each.
    """
    columns = header.columns | _price_of_one(header, records, report)
    rewrites = [(meaning, rewrite) for meaning, rewrite in header.source.rewrites.items() if meaning in columns]
    joined = {meaning: [at for at, its in enumerate(header.meanings) if its == meaning] for meaning in JOINED}
    joined = {meaning: found for meaning, found in joined.items() if found[1:] or (found and meaning in _TICKED)}
    counted = _counted_finishes(header, records, report) if split else {}
    of_total = heading_key(header.heading("quantity") or "total").startswith("total")
    names = (cells[columns["name"]] for _, cells in records) if split and "name" in columns else ()
    has_finishes = any(header.source.names_finishes or (name[-1:] in ")]" and split_finish(name)[1]) for name in names)
    of_records = header.is_of_records
    told_by_rarity = _told_apart_by_rarity(header, records)
    for record in records:
        line, cells = record
        fields = {meaning: cells[position] for meaning, position in columns.items()}
        for meaning, positions in joined.items():
            parts = dict.fromkeys(_in_words(header.cells[at], cells[at], meaning) for at in positions[:MOST_JOINED])
            new = [part for part in parts if part and not any(part in other != part for other in parts)]
            new.sort(key=lambda part: meaning == "edition" and not part.isdecimal())
            fields[meaning] = JOINED[meaning].join(new)  # "1989", "Topps" and "Topps Traded" are "1989 Topps Traded"
        for meaning, rewrite in rewrites:
            fields[meaning] = rewrite(fields[meaning])
        naming.tidy(fields)
        if header.source.refine:
            header.source.refine(fields)
        if has_finishes:
            naming.take_finish_from_name(fields)
        naming.tag_name(fields)
        if line in told_by_rarity and fields["rarity"]:
            fields |= {"name": f"{fields['name']} ({fields['rarity']})", "other_name": fields["name"]}
        if of_records and fields["creator"] and fields["name"]:
            fields.setdefault("other_name", f"{fields['creator']} - {fields['name']}")  # as Discogs names it
        if fields.get("condition") and header.source.name != OWN_FORMAT:
            _take_apart_condition(fields)
        if counted:
            counts = [(finish, cells[at]) for at, finish in counted.items() if _is_some(cells[at])]
            if not counts and PLAIN in counted.values():
                fields.setdefault("quantity", "0")
            yield from ((record, part) for part in _by_finish(fields, counts, of_total=of_total))
        else:
            yield record, fields


def _take_apart_condition(fields: dict[str, str]) -> None:
    """Move the finish and the language out of a condition, where TCGplayer has them, unless other cells disagree."""
    condition, finish, language = split_condition(fields["condition"])
    if language and not fields.get("language"):
        fields["language"] = language
    agrees = not language or language == plain_language(fields["language"])
    if agrees and (not finish or finish == parse_finish(fields.setdefault("finish", finish))):
        fields["condition"] = condition


def _in_words(heading: str, cell: str, meaning: str) -> str:
    """Return a cell's text or, for a tick under a heading such as "Signed", that heading."""
    is_ticked = yes_or_no(cell) if meaning in _TICKED else None
    if is_ticked is None and cell.lower() != heading.lower():
        return cell
    return "" if is_ticked is False else heading


def _counted_finishes(header: Header, records: Sequence[Record], report: Report) -> dict[int, str]:
    """Return the finish that each such column counts, by its position."""
    counted = {at: _COUNTED_FINISHES[meaning] for meaning, at in header.columns.items() if meaning in _COUNTED_FINISHES}
    for position, heading in enumerate(header.cells):
        if header.meanings[position] == "finish_quantity":
            counted[position] = counted_finish(heading_key(heading)) or parse_finish(
                COUNT_WORD.sub("", heading.lower())
            )
    marks = [header.columns[mark] for mark in _LIST_MARKS if mark in header.columns]
    if counted and any(_is_some(cells[position]) for _, cells in records for position in marks):
        for position in counted:  # nothing says how many of the marked copies are foil
            report.warn(f'The column "{header.cells[position]}" was not read. Give foil copies rows of their own.')
        return {}
    return counted


def _by_finish(fields: dict[str, str], counts: list[tuple[str, str]], *, of_total: bool) -> list[Fields]:
    """Return the fields of the copies in each finish, leaving out those with no copies."""
    rest = fields.get("quantity", "")
    if of_total and all(count.isdecimal() and len(count) < 9 for count in (rest, *dict(counts).values())):
        rest = str(int(rest) - sum(int(count) for _, count in counts))
    if not counts or (_is_some(rest) and PLAIN not in dict(counts)):
        counts = [(PLAIN, rest), *counts]
    # The price of a plain copy says nothing of a foil one.
    prices = {PLAIN: fields.get("price", ""), "foil": fields.get("foil_price", "")}
    finishes = {PLAIN: fields.get("finish") or PLAIN}
    return [
        fields | {"quantity": count, "finish": finishes.get(finish, finish), "price": prices.get(finish, "")}
        for finish, count in counts
    ]


def _told_apart_by_rarity(header: Header, records: Sequence[Record]) -> set[int]:
    """Return the lines of the cards that share their name, set and number with a card of another rarity."""
    columns = header.columns
    if not {"name", "rarity"} <= columns.keys():
        return set()
    place = [at for at, its in enumerate(header.meanings) if its in (*NAMING, "edition", "edition_code")]
    alike = defaultdict(list)
    for line, cells in records:
        alike[tuple([cells[at] for at in place])].append((line, cells[columns["rarity"]].casefold()))
    return {line for rows in alike.values() if len({rarity for _, rarity in rows} - {""}) > 1 for line, _ in rows}


def _price_of_one(header: Header, records: Sequence[Record], report: Report) -> dict[str, int]:
    """Return the unread column with the price of one copy, if the price column is that times the quantity."""
    if not {"price", "quantity"} <= header.columns.keys():
        return {}
    price, quantity = header.columns["price"], header.columns["quantity"]
    rows = [row for _, row in records if _SEVERAL.fullmatch(row[quantity]) and _amount(row[price])][:200]
    for at, heading in (pair for pair in enumerate(header.cells) if not header.meanings[pair[0]]):
        # Each copy's price may have been rounded, by up to half a cent.
        misses = [abs(_amount(row[price]) / int(row[quantity]) - _amount(row[at])) > 0.5 for row in rows]
        is_priced = "price" in read_header([heading]).meanings or not all(row[at].isdecimal() for row in rows)
        if is_priced and sum(misses) * 5 < len(misses):
            report.warn(f'"{header.cells[price]}" is the total for each row, so the price was read from "{heading}".')
            return {"price": at}
    return {}


def _amount(cell: str) -> int:
    with suppress(ReadError):
        return money.hundredths if (money := read_money(cell)) else 0
    return 0


def _is_some(count: str) -> bool:
    return bool(count.strip("0.,-"))
