"""The changes that reach the most members, on real workers."""

from functools import partial
from statistics import mean

from django.db.models import Count
from django.utils import timezone

from benchmarks.loading import vacuum
from benchmarks.matching import until_rebuilt, until_stored, warm_up
from benchmarks.report import AS_BEFORE, figure, row, spread
from benchmarks.turns import take_turns
from benchmarks.workload import Workload
from exchange.models import Item, ListKind, Member, Offer
from exchange.services.entries.lists import set_entry
from exchange.services.items.catalogue import save_item

POPULAR_SPARES = 3
_ROUNDS = 8  # one removal takes most of the time, and it varies by half


def measure_busy_member(workload: Workload, workers: list[int]) -> None:
    """Remove each of their most popular spares, and put it back."""
    warm_up(workload, workers)
    counts = Offer.objects.values_list("partner").annotate(count=Count("*"))
    member_id, offers = counts.order_by("-count")[0]
    member = Member.objects.get(pk=member_id)
    seconds: dict[str, list[float]] = {"removes": [], "adds": []}
    # The catalogue was loaded with the most popular first.
    popular = list(member.entries.filter(kind=ListKind.SPARE).order_by("item")[:POPULAR_SPARES])
    for entry in popular * _ROUNDS:
        for change, quantity in (("removes", 0), ("adds", entry.quantity)):
            take_turns(pausing=workers)
            edit = partial(set_entry, member=member, kind=entry.kind, item=entry.item, quantity=quantity)
            seconds[change].append(until_stored(partial(edit, now=timezone.now()), pause=0.02))
    for change, times in seconds.items():
        measure = f"the most-offered member {change} a popular spare"
        row(measure, f"mean {mean(times):.2f} s, {spread(times)}; they are in {offers:,} offers")
        figure(f"{measure}, mean", mean(times), AS_BEFORE)


def measure_price_change(workload: Workload, workers: list[int]) -> None:
    """Raise it and lower it again."""
    warm_up(workload, workers)
    item = Item.objects.get(code="I0")
    seconds = []
    for change in (100, -100):
        item.value = (item.value or 0) + change
        take_turns()
        seconds.append(until_rebuilt(partial(save_item, item=item, now=timezone.now()), workers))
        vacuum()
    measure = "the most listed item's value changes by 1.00"
    row(measure, f"up {seconds[0]:.1f} s, down {seconds[1]:.1f} s; {item.entries.count():,} members list it")
    figure(f"{measure}, mean", mean(seconds), AS_BEFORE)
