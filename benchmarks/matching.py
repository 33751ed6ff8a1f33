"""The full rebuild and single edits, on real workers."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from statistics import median
from threading import Event, Thread
from typing import NamedTuple

import numpy as np
from django.utils import timezone
from tqdm import tqdm

from benchmarks.processes import cpu_seconds, peak_megabytes, until_quiet
from benchmarks.report import AS_BEFORE, EARLIER, figure, figures, row, spread, timed
from benchmarks.turns import take_turns
from benchmarks.workload import Workload
from exchange import tasks
from exchange.matching import best_exchange
from exchange.models import Entry, Item, ListKind, Mark, Member, Offer, SiteSettings
from exchange.models.lists import FREE, HAS_FREE
from exchange.services.entries.lists import set_entry
from exchange.services.matching.marks import mark_everyone
from exchange.services.matching.mirror import load_market
from exchange.services.matching.overlaps import matchable, matching_filters

EDITS = 200
BASIC_EDITS = 50
SWEEP_SECONDS = 5
TURNS = 40  # in a rebuild; each must be shorter than a lease


@contextmanager
def sweeping() -> Iterator[None]:
    """Send the periodic sweep throughout, as the scheduler would. It starts the searches for rings too."""
    done = Event()

    def beat() -> None:
        while not done.wait(SWEEP_SECONDS):
            tasks.sweep.delay()

    Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def measure_rebuild(workload: Workload, workers: list[int]) -> None:
    take_turns()
    Offer.objects.all().delete()
    cpu = cpu_seconds(workers)
    seconds = until_rebuilt(partial(mark_everyone, now=timezone.now()), workers)
    cpu = cpu_seconds(workers) - cpu
    result = f"{seconds:.0f} s (workers' CPU {cpu:.0f} s), {max(map(peak_megabytes, workers))} MB each at most"
    row(f"full rebuild, {Offer.objects.count():,} offers", result, "under 600 s and 1 GB")
    figure("full rebuild, workers' CPU", cpu, AS_BEFORE)


def measure_edits(workload: Workload, workers: list[int]) -> None:
    site = SiteSettings.load()
    warm_up(workload, workers)
    for drawn, draw in (("evenly", workload.draw_member), ("by list size", workload.draw_member_by_size)):
        random = np.random.default_rng(10)
        cpu = cpu_seconds(workers)
        numbers = [draw(random) for _ in range(EDITS)]
        members, seconds = zip(*(_edit_in_turn(workload, random, number) for number in numbers), strict=True)
        cpu = (cpu_seconds(workers) - cpu) / EDITS * 1000
        measure = f"one edit until stored, members drawn {drawn}"
        row(measure, f"{spread(seconds)} (workers' mean CPU {cpu:.0f} ms)", "median 100 ms, p95 400 ms")
        figures(measure, seconds, AS_BEFORE)
        take_turns()
        if os.environ.get(EARLIER):
            continue
        basic = [timed(partial(_basic_method, member, site)) for member in members[:BASIC_EDITS]]
        ours = seconds[:BASIC_EDITS]
        ratios = f"{sum(basic) / sum(ours):.1f} times in total, {median(basic) / median(ours):.1f} at the median"
        row("the basic method on the same edits", f"{spread(basic)}: {ratios}", "10 times")


def measure_loading() -> None:
    row("reading the market into a worker", f"CPU {timed(load_market, time.process_time):.1f} s")


def warm_up(workload: Workload, workers: list[int]) -> None:
    """Keep the workers busy until every one of them holds the market in memory."""
    random = np.random.default_rng()
    for _ in range(5 * len(workers)):
        tasks.sweep.delay()
        draw_edit(workload, random).timed()
    until_quiet(workers)  # one may have answered all of those while another was still reading


class Edit(NamedTuple):
    """One entry's quantity changes. An entry that is not listed has the quantity 0."""

    member: Member
    kind: str
    item: Item
    before: int
    after: int

    def undoing(self) -> "Edit":
        return self._replace(before=self.after, after=self.before)

    def timed(self) -> float:
        """Make the edit, and time it until no matching is owed to anybody."""
        entry = partial(set_entry, member=self.member, kind=self.kind, item=self.item)
        return until_stored(partial(entry, quantity=self.after, now=timezone.now()), pause=0.005)


def draw_edit(workload: Workload, random: np.random.Generator, number: int | None = None) -> Edit:
    """Remove one entry, or add one copy."""
    member = Member.objects.get(key=f"member{workload.draw_member(random) if number is None else number}")
    entries = list(member.entries.select_related("item").order_by("pk"))
    if entries and random.random() < 0.5:
        entry = entries[random.integers(len(entries))]
        return Edit(member, entry.kind, entry.item, before=entry.quantity, after=0)
    kind = str(random.choice(ListKind.values))
    item = Item.objects.get(code=f"I{workload.draw_items(random, 1)[0]}")
    listed = sum(entry.quantity for entry in entries if (entry.kind, entry.item) == (kind, item))
    return Edit(member, kind, item, before=listed, after=listed + 1)


def until_stored(change: Callable[[], object], *, pause: float) -> float:
    """The seconds from the start of a change until no matching is owed, looking after each `pause`."""
    started = time.perf_counter()
    change()
    for _ in _until_idle(pause):
        pass
    return time.perf_counter() - started


def until_rebuilt(change: Callable[[], object], workers: list[int]) -> float:
    """`until_stored` for a change that makes a long backlog, taking turns as each part of that is done."""
    started = time.perf_counter()
    away = 0.0
    longest = 1
    turns = 0
    change()
    with tqdm(total=TURNS, desc="Rebuilding", mininterval=10) as bar:
        for _ in _until_idle(pause=0.2):
            waiting = Mark.objects.filter(kind=Mark.Kind.BACKLOG).count()
            longest = max(longest, waiting)
            if waiting and (longest - waiting) * TURNS // longest > turns:
                away = away + take_turns(pausing=workers)
                turns = turns + 1
                bar.update()
    seconds = time.perf_counter() - started - away
    for _ in range(turns, TURNS):  # to stay in step with the other benchmark
        take_turns()
    return seconds


def _edit_in_turn(workload: Workload, random: np.random.Generator, number: int) -> tuple[Member, float]:
    take_turns()
    edit = draw_edit(workload, random, number)
    return edit.member, edit.timed()


def _until_idle(pause: float) -> Iterator[None]:
    """Yield while matching is owed."""
    while Mark.objects.filter(error="").exists():
        yield
        time.sleep(pause)
    if failed := Mark.objects.first():
        raise RuntimeError(f"Matching failed: {failed.error}")


def _basic_method(member: Member, site: SiteSettings) -> None:
    """Solve every candidate with both tables. It stores nothing, which flatters it."""
    gets = _copies(member, ListKind.WISH)
    gives = _copies(member, ListKind.SPARE)
    for partner in gets.keys() & gives.keys():
        best_exchange(gets[partner], gives[partner], beta=site.beta, epsilon=site.epsilon, shortcuts=False)


def _copies(member: Member, kind: ListKind) -> dict[int, list[int]]:
    """For each other member, the value of every copy that answers one of this member's lists."""
    mine: dict[int, Entry] = {entry.item_id: entry for entry in matchable(member, kind).select_related("item")}
    copies: dict[int, list[int]] = defaultdict(list)
    others = Entry.objects.filter(HAS_FREE, matching_filters(member)[kind]).exclude(member=member)
    for partner, item, free in others.values_list("member", "item", FREE):
        copies[partner] += [mine[item].item.value or 0] * min(free, mine[item].free)
    return copies
