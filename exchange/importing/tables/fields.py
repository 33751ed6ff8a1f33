"""Gives a table's cells their meanings, where that takes a look at what the columns hold."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from exchange.importing.cells import kind_named, shelf_named, status_named, yes_or_no
from exchange.importing.columns.arithmetic import check_numbers
from exchange.importing.columns.sources import Header, heading_key, is_artist
from exchange.importing.columns.unread import ask_about_unread
from exchange.importing.details import known_finish
from exchange.importing.files.delimited import Record
from exchange.importing.report import Report
from exchange.importing.rows import ANY_EDITION, PLAIN
from exchange.importing.tables import naming
from exchange.importing.tags import split_finish

Fields = Mapping[str, str]  # a row's cells by meaning; a column that the file lacks is absent

_COUNTED_FINISHES = {"foil_quantity": "foil", "etched_quantity": "etched"}
_LIST_MARKS = ("trade_quantity", "spare_mark", "wish_mark", "want_mark", "buy_mark", "sell_mark")
# TCGplayer's seller files have no column for the finish.
_GRADE_AND_FINISH = re.compile(r"(?P<condition>Near Mint|\w+ Played|Damaged) (?P<finish>(?:\w+ ){0,2}(?:Holof|F)oil)")
_LOOSE_FINISH_HEADINGS = {"printing", "extras", "variance", "holo"}


def confirm_columns(header: Header, records: Sequence[Record], report: Report) -> Header:
    """Return the header without the meanings that its cells contradict, as when "Kind" holds card types."""
    if header.chosen:
        return header
    candidates = dict(header.candidates)

    def heading(meaning: str) -> str:
        return header.cells[candidates[meaning][0]]

    def values(meaning: str) -> set[str]:
        return {cells[candidates[meaning][0]] for _, cells in records} - {""}

    if "kind" in candidates and not any(map(kind_named, values("kind"))):
        report.warn(f'The column "{heading("kind")}" names no list, and was not read.')
        del candidates["kind"]
    if "finish" in candidates and "finish" not in header.source.rewrites:
        found = values("finish")
        if heading_key(heading("finish")) == "foil" and _are_counts(found) and "foil_quantity" not in candidates:
            report.warn(f'The column "{heading("finish")}" was read as a number of further, foil copies.')
            candidates["foil_quantity"] = candidates.pop("finish")
        elif heading_key(heading("finish")) in _LOOSE_FINISH_HEADINGS and found and not any(map(known_finish, found)):
            del candidates["finish"]
    if "variant" in candidates and "finish" not in candidates and _has_finishes(values("variant")):
        candidates["finish"] = candidates.pop("variant")
    if not header.source.signs:
        if "shelf" in candidates and "status" not in candidates and _are_statuses(values("shelf")):
            candidates["status"] = candidates.pop("shelf")
        if "shelf" in candidates and not any(map(shelf_named, values("shelf"))):
            del candidates["shelf"]
        if "any_edition" in candidates and {value.lower() for value in values("any_edition")} - {ANY_EDITION}:
            del candidates["any_edition"]
    if "owned" in candidates and "shelf" not in candidates and not _are_marks(values("owned")):
        del candidates["owned"]
    if any(any(map(_is_some, values(mark))) for mark in _LIST_MARKS if mark in candidates):
        # Nothing says how many of the marked copies are foil.
        for meaning in _COUNTED_FINISHES.keys() & candidates.keys():
            report.warn(f'The column "{heading(meaning)}" was not read. Give foil copies rows of their own.')
            del candidates[meaning]
    header = check_numbers(replace(header, candidates=candidates), records, report)
    ask_about_unread(header, records, report)
    return header


def fields_of(header: Header, records: Sequence[Record], *, split: bool = True) -> Iterator[tuple[Record, Fields]]:
    """Yield each record with its fields.

    With `split`, a finish is taken out of a name, and a record that counts several finishes comes once for each.
    """
    columns = header.columns
    rewrites = [(meaning, rewrite) for meaning, rewrite in header.source.rewrites.items() if meaning in columns]
    split_names = split
    split = split and not columns.keys().isdisjoint(_COUNTED_FINISHES)
    of_total = "quantity" in columns and heading_key(header.cells[columns["quantity"]]).startswith("total")
    of_total = of_total or ("total_quantity" in columns and "quantity" not in columns)
    names_finishes = split_names and "name" in columns and _names_finishes(header, records)
    of_records = "creator" in columns and "name" in columns and is_artist(header.cells[columns["creator"]])
    for record in records:
        _, cells = record
        fields = {meaning: cells[position] for meaning, position in columns.items()}
        for meaning, rewrite in rewrites:
            fields[meaning] = rewrite(fields[meaning])
        naming.tidy(fields)
        if header.source.refine:
            header.source.refine(fields)
        if names_finishes:
            naming.take_finish_from_name(fields)
        naming.tag_name(fields)
        if of_records and fields["creator"] and fields["name"]:
            fields.setdefault("other_name", f"{fields['creator']} - {fields['name']}")  # as Discogs names it
        if "finish" not in columns and (graded := _GRADE_AND_FINISH.fullmatch(fields.get("condition", ""))):
            fields |= graded.groupdict()
        if split:
            yield from ((record, part) for part in _by_finish(fields, of_total=of_total))
        else:
            yield record, fields


def _names_finishes(header: Header, records: Sequence[Record]) -> bool:
    names = (cells[header.columns["name"]] for _, cells in records)
    return header.source.names_finishes or any(name.endswith((")", "]")) and split_finish(name)[1] for name in names)


def _has_finishes(values: set[str]) -> bool:
    return any(len(value) > 1 and known_finish(value) not in (None, PLAIN) for value in values)


def _are_statuses(values: set[str]) -> bool:
    """Say whether the values are statuses such as "Sold", and not a reader's shelves such as "to-read"."""
    about_reading = any("read" in value.lower() for value in values)
    return not about_reading and any(status_named(value) and not kind_named(value) for value in values)


def _are_marks(values: set[str]) -> bool:
    """Say whether the values are all ticks or counts, and some row is marked."""
    readable = all(value[0].isdigit() or yes_or_no(value) is not None for value in values)
    return readable and any(_is_some(value) and yes_or_no(value) is not False for value in values)


def _are_counts(values: set[str]) -> bool:
    return all(map(str.isdecimal, values)) and bool(values - {"0", "1"})


def _by_finish(fields: dict[str, str], *, of_total: bool) -> list[Fields]:
    """Return the fields of the plain copies and of each other finish, leaving out those with no copies."""
    counts = {
        finish: fields[meaning] for meaning, finish in _COUNTED_FINISHES.items() if _is_some(fields.get(meaning, ""))
    }
    plain = fields.get("quantity", "")
    if of_total and all(count.isdecimal() and len(count) < 9 for count in (plain, *counts.values())):
        plain = str(int(plain) - sum(map(int, counts.values())))
    parts: list[Fields] = []
    if _is_some(plain) or not counts:
        parts.append(fields | {"quantity": plain, "finish": fields.get("finish") or PLAIN})
    for finish, count in counts.items():
        # The price of a plain copy says nothing of a foil one.
        price = fields.get("foil_price", "") if finish == "foil" else ""
        parts.append(fields | {"quantity": count, "finish": finish, "price": price})
    return parts


def _is_some(count: str) -> bool:
    return bool(count.strip("0.,-"))
