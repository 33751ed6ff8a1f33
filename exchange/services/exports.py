"""A member's lists and trades as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence

from exchange.importing import guard_cell
from exchange.models import Line, Member, SiteSettings
from exchange.money import major


def lists_csv(*, member: Member) -> bytes:
    """Both lists, in a form that imports again unchanged."""
    rows = member.entries.order_by("-kind", "item__name_key", "item").values_list(
        "kind", "item__code", "item__name", "item__edition", "quantity", "condition", "note"
    )
    return _csv("list,code,name,edition,quantity,condition,note", rows)


def trades_csv(*, member: Member) -> bytes:
    """One row for each line of the member's trades, at the values agreed."""
    lines = Line.objects.filter(leg__trade__parties__member=member).order_by("leg__trade", "pk")
    currency = SiteSettings.load().currency
    rows = []
    for line in lines.select_related("item", "leg__trade", "leg__giver", "leg__receiver"):
        leg, trade = line.leg, line.leg.trade
        about = (trade.pk, trade.created_at.date(), trade.state, leg.giver, leg.receiver)
        rows.append((*about, line.item.code, line.name, line.edition, line.quantity, major(line.value), currency))
    return _csv("trade,date,state,giver,receiver,code,name,edition,quantity,value,currency", rows)


def _csv(header: str, rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header.split(","))
    writer.writerows([guard_cell(str(cell)) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8
