"""What members say that an item is worth, and when that becomes its value. Nobody prices their own spare unseen."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from statistics import median_low
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Max, Min, Q, QuerySet
from django.utils.translation import gettext as _

from exchange import limits
from exchange.models import Item, Member, ProposedPrice
from exchange.models.catalogue import Origin
from exchange.services.database.bulk import chunks, listed, update_rows
from exchange.services.errors import Refused
from exchange.services.items.hobbies import Hobbies
from exchange.services.items.values import Revaluation, follow_default, store_values

_FAR_APART = 2  # times
_FAR_ABOVE_TITLE = 3  # times the dearest other edition
_TRIFLE = 100  # a difference of up to 1.00 is never far

_NEWER = Q(proposed_at__gt=F("item__valued_at")) | Q(item__valued_at=None, proposed_at__isnull=False)
_OTHER_VALUE = Q(item__value=None, item__approved=True) | Q(value__lt=F("item__value")) | Q(value__gt=F("item__value"))
_DIFFERING = ProposedPrice.objects.filter(_NEWER, _OTHER_VALUE)
DISPUTED = Q(pk__in=_DIFFERING.values("item"))
"""Selects the catalogue's items for which a member has proposed a first value, or another since theirs was set."""


class Appraisal(NamedTuple):
    """What approving an item would do."""

    item: Item
    proposals: list[ProposedPrice]  # lowest first
    cheapest_edition: int | None  # of its title's others
    dearest_edition: int | None
    default: int | None  # which it takes if nobody has proposed a value

    @property
    def far_apart(self) -> bool:
        return bool(self.proposals) and _is_far(self.proposals[0].value, self.proposals[-1].value, _FAR_APART)

    @property
    def far_above_title(self) -> bool:
        figure, dearest = self.item.proposed_value, self.dearest_edition
        return bool(figure and dearest and _is_far(dearest, figure, _FAR_ABOVE_TITLE))

    @property
    def needs_a_choice(self) -> bool:
        """Whether only an admin who types a figure may settle it."""
        return self.far_apart or self.far_above_title

    @property
    def is_seconded(self) -> bool:
        """Whether several members have proposed values, and none is far from the item's own."""
        figures = [self.item.value or 0, *(proposal.value for proposal in self.proposals)]
        return len(self.proposals) > 1 and not _is_far(min(figures), max(figures), _FAR_APART)

    @property
    def origin(self) -> Origin:
        return Origin.MEMBERS if len(self.proposals) > 1 else Origin.MEMBER


def appraise(items: Sequence[Item]) -> list[Appraisal]:
    ids = [item.pk for item in items]
    proposals = defaultdict(list)
    for proposal in ProposedPrice.objects.filter(item__in=listed(ids)).select_related("member"):
        proposals[proposal.item_id].append(proposal)
    others = Item.objects.filter(title_key__in=listed({item.title_key for item in items}), value__isnull=False)
    spans = others.exclude(pk__in=listed(ids)).values_list("title_key").annotate(Min("value"), Max("value"))
    by_title = {title: (low, high) for title, low, high in spans}
    hobbies = Hobbies()
    return [
        Appraisal(item, proposals[item.pk], *by_title.get(item.title_key, (None, None)), hobbies.default_for(item))
        for item in items
    ]


@transaction.atomic
def propose_value(*, member: Member, item: Item, value: int, now: datetime) -> None:
    """Record the value that a member proposes, even for an item that has one."""
    if not item.takes_proposals:
        raise Refused(_("This value follows a price source."))
    if not 0 < value <= limits.MAX_VALUE:
        raise Refused(_("Give an amount above zero."))
    _propose(member, {item.pk: value}, Item.objects.all(), now)
    item.refresh_from_db()


@transaction.atomic
def withdraw_value(*, member: Member, item: Item) -> None:
    """Forget the value that the member has proposed for an item that has none."""
    for locked in Item.objects.select_for_update(no_key=True).filter(pk=item.pk, value=None):
        locked.proposed_prices.filter(member=member).delete()
        left = list(locked.proposed_prices.values_list("value", flat=True))
        Item.objects.filter(pk=item.pk).update(proposed_value=median_low(left) if left else None)


def propose_prices(*, member: Member, prices: Mapping[int, int], now: datetime) -> None:
    """Record the prices in a member's file, for the items that have no value. Call this in a transaction."""
    _propose(member, prices, Item.objects.filter(value=None), now)


def store_proposed(appraisals: Iterable[Appraisal], *, now: datetime) -> None:
    """Approve these locked items, each at its proposed value if it has one."""
    by_origin: dict[str, list[Revaluation]] = defaultdict(list)
    for appraisal in appraisals:
        item = appraisal.item
        if item.proposed_value:
            by_origin[appraisal.origin].append(Revaluation(item.pk, item.value, item.proposed_value))
        elif not item.approved:
            by_origin[""].append(Revaluation(item.pk, None, None))
    for origin, changes in by_origin.items():
        store_values(changes, origin, now=now)


@transaction.atomic
def dismiss(*, items: QuerySet[Item]) -> None:
    """Forget what members have proposed for these items."""
    ids = listed(items.values_list("pk", flat=True))
    ProposedPrice.objects.filter(item__in=ids).delete()
    Item.objects.filter(pk__in=ids).update(proposed_value=None)


def _propose(member: Member, prices: Mapping[int, int], among: QuerySet[Item], now: datetime) -> None:
    hobbies = Hobbies()
    follow_default(now=now)  # where every item counts the same, a member's price does not come first
    for ids in chunks(sorted(prices)):
        items = list(among.select_for_update(no_key=True).filter(pk__in=ids).order_by("pk"))
        ProposedPrice.objects.bulk_create(
            [ProposedPrice(item=item, member=member, value=prices[item.pk], proposed_at=now) for item in items],
            batch_size=1000,
            update_conflicts=True,
            unique_fields=["item", "member"],
            update_fields=["value", "proposed_at"],
        )
        appraisals = appraise(items)
        open_to_members = [each for each in appraisals if _is_open(each.item, hobbies)]
        for each in appraisals:
            each.item.proposed_value = median_low(proposal.value for proposal in each.proposals)
        update_rows(Item, ["proposed_value"], [(item.proposed_value, item.pk) for item in items])
        store_proposed([each for each in open_to_members if not each.needs_a_choice], now=now)
        seconded = [each.item.pk for each in appraisals if each.is_seconded]
        Item.objects.filter(pk__in=seconded, value_origin=Origin.MEMBER).update(value_origin=Origin.MEMBERS)


def _is_open(item: Item, hobbies: Hobbies) -> bool:
    """Whether a proposal may become its value at once. An admin may have chosen to leave it with none."""
    hobby_in_doubt = hobbies.further and not (item.approved or item.hobby_id)
    if item.source_id or hobby_in_doubt or not hobbies.of_item(item).approve_suggestions:
        return False
    if item.value is not None or item.value_origin == Origin.ADMIN:
        return False
    return not item.approved or bool(item.suggested_by_id and not item.proposed_value)


def _is_far(low: int, high: int, times: int) -> bool:
    return high > max(times * low, low + _TRIFLE)
