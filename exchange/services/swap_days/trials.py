"""A draw among all members that stores nothing, as rows of text."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from exchange.importing import DrawRow
from exchange.matching.draw import DrawError, make_draw
from exchange.models import Item, Member, SiteSettings
from exchange.models.members import available_q, username_key
from exchange.money import major
from exchange.services.database.bulk import listed
from exchange.services.errors import Refused
from exchange.services.swap_days.draw_input import DrawConditions, DrawInputReader, DrawnLine, SpareKey

COLUMNS = ["giver", "receiver", "code", "condition", "language", "quantity", "value"]


def trial_draw(*, after: Iterable[DrawRow] | None = None, absent: Collection[str] = ()) -> tuple[list[DrawnLine], int]:
    """Make a draw, and return its lines and shortfall. `after` an earlier trial's rows, it is the draw at the door."""
    ids = dict(Member.objects.values_list("key", "pk"))
    if unknown := [name for name in absent if username_key(name) not in ids]:
        raise Refused(f'No member is called "{unknown[0]}".')
    members = Member.objects.filter(available_q()).exclude(key__in=[username_key(name) for name in absent])
    earlier = [] if after is None else list(_lines_from(after, ids))
    packed = Counter[SpareKey]()
    for line in earlier:
        packed[line.spare] += line.quantity
    try:
        reader = DrawInputReader(list(members), DrawConditions(brought=None if after is None else packed))
        seconds = reader.seconds(at_door=after is not None)
        moves = reader.moves(reader.with_wishes(earlier))
        draw = make_draw(reader.hall, SiteSettings.load().beta, seconds=seconds, earlier=moves)
    except DrawError as error:
        raise Refused(str(error)) from None
    return reader.lines(draw.moves), draw.shortfall


def rows_of(lines: Sequence[DrawnLine]) -> list[tuple[object, ...]]:
    """The lines as rows with the COLUMNS. Copies that meet two wishes of one member share a row."""
    names = dict(Member.objects.values_list("pk", "username"))
    codes = dict(Item.objects.filter(pk__in=listed({line.item for line in lines})).values_list("pk", "code"))
    copies = Counter[tuple[str, str, str, str, str, int]]()
    for line in lines:
        row = names[line.giver], names[line.receiver], codes[line.item], line.condition, line.language, line.worth
        copies[row] += line.quantity
    return [(*row[:-1], count, major(row[-1])) for row, count in sorted(copies.items())]


def _lines_from(rows: Iterable[DrawRow], members: dict[str, int]) -> Iterator[DrawnLine]:
    items = dict(Item.objects.values_list("code", "pk"))
    for row in rows:
        giver = username_key(row.giver)
        receiver = username_key(row.receiver)
        for known, name in ((members, giver), (members, receiver), (items, row.code)):
            if name not in known:
                raise Refused(f'Line {row.line}: There is no member or item "{name[:60]}".')
        yield DrawnLine(
            members[giver], members[receiver], items[row.code], row.condition, row.language, row.quantity, value=0
        )
