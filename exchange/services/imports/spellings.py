"""The ways in which one row names its item."""

import re
from dataclasses import replace

from exchange.importing import ListRow
from exchange.services.imports.evidence import GAME_SCHEME, Evidence, evidence_of, is_plain, scheme_of


def names_an_edition(row: ListRow) -> bool:
    """Say whether a row states more of its item than a name and a creator."""
    has_code = bool(row.code) and row.code != row.name.replace(" ", "")
    return bool(has_code or row.external_ids or row.editions or row.number or not is_plain(row.finish))


def without_edition(row: ListRow) -> ListRow:
    """Return the row without what it says of one edition. A game's id names the title."""
    games = tuple(key for key in row.external_ids if scheme_of(key) == GAME_SCHEME)
    return replace(row, code="", external_ids=games, editions=(), edition_code="", number="", finish="", price=None)


def names_of(row: ListRow) -> list[str]:
    """Return the row's spellings, longest first, so that "7 Wonders" is that game before it is seven "Wonders"."""
    names = [row.name, *row.other_names]
    if row.creator and row.name and not row.name.startswith(row.creator):
        names.append(f"{row.creator} - {row.name}")
    return sorted(filter(None, names), key=len, reverse=True)


def under_name(row: ListRow, name: str) -> ListRow:
    """Return the row as it reads under one of its names."""
    if name == row.name:
        return row
    spelling = replace(row, name=name, quantity=row.quantity_for(name))
    # What looked like a set, as in "Dune (Deluxe)", is part of this name.
    if any(edition in name and edition not in row.name for edition in row.editions):
        return replace(spelling, editions=(), edition_code="", number="")
    return spelling


def row_evidence(row: ListRow) -> Evidence:
    return evidence_of(
        ids=row.external_ids,
        editions=row.editions,
        edition_code=row.edition_code,
        number=row.number,
        finish=row.finish,
        creator=row.creator,
    )


def keeps_the_count(row: ListRow, spelling: ListRow, item_name: str) -> bool:
    """Say whether a spelling may be taken for an item. A line's count is part of a name only if the item's has it."""
    count = max([row.quantity, *(quantity for _name, quantity in row.other_quantities)])
    return spelling.quantity == count or str(count) in re.findall(r"\d+", item_name)
