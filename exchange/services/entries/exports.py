"""A member's lists and trades as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from django.utils.timezone import localdate

from exchange.importing import ANY_EDITION, guard_cell, plain_condition
from exchange.importing.copies.languages import language_in_words
from exchange.importing.grades import written_grade, written_languages
from exchange.models import Line, Member, SiteSettings
from exchange.models.trades import Fate, TradeState
from exchange.money import major


def lists_csv(*, member: Member) -> bytes:
    """Both lists, in a form that imports again unchanged."""
    rows = []
    order = "-kind", "item__sort_key", "item", "any_edition", "condition", "language"
    for entry in member.entries.select_related("item").order_by(*order):
        item = entry.item
        editions = ANY_EDITION if entry.any_edition else ""
        condition = entry.condition or written_grade(entry.worst_grade)
        language = entry.language or written_languages(entry.languages)
        up_to = major(entry.up_to) if entry.up_to else ""
        listed = entry.kind, item.code, item.name, item.edition, entry.quantity, condition, entry.note
        rows.append((*listed, item.creator, item.number, item.finish, language, editions, up_to))
    return _csv("list,code,name,edition,quantity,condition,note,creator,number,finish,language,editions,up_to", rows)


def trades_csv(*, member: Member) -> bytes:
    """One row for each line of the member's trades, at the values agreed.

    Copies that were lost or kept have a row of their own, with that as their state, unless all was cancelled.
    """
    lines = Line.objects.filter(leg__trade__parties__member=member).order_by("leg__trade", "pk")
    currency = SiteSettings.load().currency
    rows = []
    for line in lines.select_related("item", "leg__trade", "leg__giver", "leg__receiver"):
        leg = line.leg
        trade = line.leg.trade
        is_plain = not leg.fate or (trade.state == TradeState.CANCELLED and not line.lost)
        for fate, copies in (line.fates if leg.fate else {Fate.ARRIVED: line.quantity}).items():
            state = trade.state if fate == Fate.ARRIVED or is_plain else fate.value
            about = (trade.pk, localdate(trade.created_at), state, leg.giver, leg.receiver)
            priced = (
                line.item.code,
                line.name,
                line.edition,
                copies,
                major(line.worth) if line.value else "",
                currency,
            )
            rows.append((*about, *priced, plain_condition(line.condition), language_in_words(line.language)))
    return _csv("trade,date,state,giver,receiver,code,name,edition,quantity,value,currency,condition,language", rows)


def write_csv(stream: Any, header: Sequence[str], rows: Iterable[Sequence[object]], *, end: str = "\n") -> None:
    """Write rows in which no cell can be taken for a formula."""
    writer = csv.writer(stream, lineterminator=end)
    writer.writerow(header)
    writer.writerows([guard_cell(str(cell)) for cell in row] for row in rows)


def _csv(header: str, rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    write_csv(text, header.split(","), rows, end="\r\n")
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8
