"""The copies in a file that stay off a member's lists: those they keep, have already, or have traded since."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet

from exchange.importing import ANY_EDITION, fold
from exchange.models import ListKind, Member, TradedCopies
from exchange.models.lists import FREE, list_of
from exchange.services.database.bulk import listed
from exchange.services.imports.choices import RowMatch
from exchange.services.imports.list_plans import ListPlan, Target
from exchange.services.slots.values import EntryValues

_STALE_FOR = timedelta(days=30)  # how long after a trade an older file is still expected, once a newer one was seen


class Pool:
    """Copies by item and title, for a plan's targets to draw on. A wish for any edition draws on its whole title."""

    def __init__(self, copies: Collection[tuple[int, int, int]]) -> None:
        """Take (item, title key, copies)."""
        self._titles: dict[int, Counter[int | str]] = defaultdict(Counter)
        for item, title, count in copies:
            self._titles[title][item] += count

    def take(self, target: Target, match: RowMatch, most: int) -> int:
        """Take up to `most` copies that could be the target's, and return how many there were."""
        editions = self._titles.get(match.item.title_key, Counter()) if match.item else Counter()
        taken = 0
        for item in editions if target.list_code == ANY_EDITION else editions.keys() & {target.item}:
            copies = max(min(editions[item], most - taken), 0)
            editions[item] -= copies
            taken += copies
        return taken


def own_spares(member: Member | None) -> Pool:
    spares = member.entries.filter(kind=ListKind.SPARE).values_list("item", "item__title_key", FREE) if member else ()
    return Pool(spares)


def traded_since(member: Member | None, kind: str) -> Pool:
    """Return the copies that trades have taken off one of the member's lists, and that a file may still have."""
    return Pool(
        member.traded_copies.filter(kind=kind).values_list("item", "item__title_key", "copies") if member else ()
    )


def copies_to_keep(plan: ListPlan, listed_now: Collection[Target]) -> dict[Target, int]:
    """Return how many of each spare's copies the member keeps. Of a title's editions, they keep the dearest."""
    options = plan.options
    groups: dict[object, list[Target]] = defaultdict(list)
    for target, (first, *_others) in plan.listed.items():
        if target.list_code == ListKind.SPARE:
            title = first.item.title_key if first.item else (fold(first.row.name) or target, first.row.creator)
            groups[title if options.keep_titles else target].append(target)
    kept = {}
    for targets in groups.values():
        # Whoever has spares of something has kept their own already.
        wanted = 0 if options.adding and any(target in listed_now for target in targets) else options.keep
        values = {target: max(map(_value, plan.listed[target])) for target in targets}
        for target in sorted(targets, key=values.__getitem__, reverse=True):
            copies = sum(match.quantity for match in plan.listed[target])
            is_too_dear = options.keep_above is not None and values[target] > options.keep_above
            kept[target] = copies if is_too_dear else min(wanted, copies)
            wanted = max(wanted - kept[target], 0)
    return kept


def without_added(before: list[EntryValues], after: list[EntryValues], copies: int) -> list[EntryValues]:
    """Return the entries `after` with fewer copies, taken from those that have grown."""
    had = {entry.pk: entry.quantity for entry in before}
    fewer = []
    for entry in after:
        taken = min(max(entry.quantity - had.get(entry.pk, 0), 0), copies)
        fewer.append(entry.with_quantity(entry.quantity - taken))
        copies -= taken
    return fewer


def forget_trades(*, member: Member, plan: ListPlan, now: datetime) -> None:
    """Stop holding back copies that the member has listed again, or that their file has long been without."""
    for kind in () if plan.options.adding else plan.file.kinds:
        traded = member.traded_copies.filter(kind=kind)
        targets = {target for target in plan.listed if list_of(target.list_code) == kind}
        held = _of(traded, plan, targets & plan.traded.keys())
        if plan.options.relist:
            held.delete()
        covered = traded if plan.owned and kind == ListKind.SPARE else _of(traded, plan, targets)
        covered.filter(at__lte=now - _STALE_FOR).exclude(pk__in=held).delete()


def _of(traded: QuerySet[TradedCopies], plan: ListPlan, targets: set[Target]) -> QuerySet[TradedCopies]:
    items = [(target.list_code, item) for target in targets if (item := plan.listed[target][0].item)]
    titles = listed(item.title_key for list_code, item in items if list_code == ANY_EDITION)
    return traded.filter(Q(item__in=listed(item.pk for _list_code, item in items)) | Q(item__title_key__in=titles))


def _value(match: RowMatch) -> int:
    """Return the catalogue's value or, without one, the file's price."""
    return (match.item and match.item.value) or match.row.price or 0
