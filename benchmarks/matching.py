"""The full rebuild and single edits, on real workers."""

import time
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np
from django.utils import timezone
from tqdm import tqdm

from benchmarks.processes import cpu_seconds, peak_megabytes
from benchmarks.report import row, spread, timed
from benchmarks.workload import Workload
from exchange import tasks
from exchange.matching import best_exchange
from exchange.models import Entry, Item, ListKind, Mark, Member, Offer, SiteSettings
from exchange.models.lists import FREE
from exchange.services.lists import set_entry
from exchange.services.matching.marks import mark_everyone
from exchange.services.matching.mirror import load_market
from exchange.services.matching.overlaps import answering, matchable

EDITS = 100
BASIC_EDITS = 50
REFILLS = 500
SWEEP_SECONDS = 5


def measure_rebuild(workload: Workload, workers: list[int]) -> None:
    Offer.objects.all().delete()
    started, cpu = time.perf_counter(), cpu_seconds(workers)
    mark_everyone(now=timezone.now())
    with tqdm(total=workload.members, desc="Rebuilding", mininterval=10) as bar:
        for _ in _until_idle(pause=0.5):
            if waiting := Mark.objects.filter(kind=Mark.Kind.BACKLOG).count():
                bar.update(workload.members - waiting - bar.n)
    seconds, cpu = time.perf_counter() - started, cpu_seconds(workers) - cpu
    result = f"{seconds:.0f} s (workers' CPU {cpu:.0f} s), {max(map(peak_megabytes, workers))} MB each at most"
    row(f"full rebuild, {Offer.objects.count():,} offers", result, "under 600 s and 1 GB")


def measure_edits(workload: Workload, workers: list[int]) -> None:
    random, site = np.random.default_rng(), SiteSettings.load()
    warm_up(workload, workers)
    cpu = cpu_seconds(workers)
    members, seconds = zip(*(timed_edit(workload, random) for _ in range(EDITS)), strict=True)
    cpu = (cpu_seconds(workers) - cpu) / EDITS * 1000
    row("one edit until stored", f"{spread(seconds)} (workers' mean CPU {cpu:.0f} ms)", "median 100 ms, p95 400 ms")
    basic = [timed(partial(_basic_method, member, site)) for member in members[:BASIC_EDITS]]
    ours = seconds[:BASIC_EDITS]
    ratios = f"{sum(basic) / sum(ours):.1f} times in total, {median(basic) / median(ours):.1f} at the median"
    row("the basic method on the same edits", f"{spread(basic)}: {ratios}", "10 times")


def measure_refill() -> None:
    """What a reserve of κ offers would save, and what keeping one would cost."""
    site, started = SiteSettings.load(), time.process_time()
    market = load_market()
    row("reading the market into a worker", f"CPU {time.process_time() - started:.1f} s")
    members = Member.objects.order_by("pk").values_list("pk", flat=True)[:REFILLS]
    for k in (site.top_k, 35):
        seconds = [timed(partial(market.top, member, site.rules, k), time.process_time) for member in members]
        row(f"one member's top {k} from memory", f"CPU {spread(seconds)}")


def warm_up(workload: Workload, workers: list[int]) -> None:
    """Keep the workers busy until every one of them holds the market in memory."""
    random = np.random.default_rng()
    for _ in range(5 * len(workers)):
        tasks.sweep.delay()
        timed_edit(workload, random)


def timed_edit(workload: Workload, random: np.random.Generator) -> tuple[Member, float]:
    """Add or remove one entry, and time it until no matching is owed to anybody."""
    member = Member.objects.get(key=f"member{random.integers(workload.members)}")
    entries = list(member.entries.select_related("item"))
    if entries and random.random() < 0.5:
        entry = entries[random.integers(len(entries))]
        kind, item, quantity = entry.kind, entry.item, 0
    else:
        kind, item = random.choice(ListKind.values), Item.objects.get(code=f"I{workload.draw_items(random, 1)[0]}")
        quantity = 1 + sum(entry.quantity for entry in entries if (entry.kind, entry.item) == (kind, item))
    started = time.perf_counter()
    set_entry(member=member, kind=str(kind), item=item, quantity=quantity, now=timezone.now())
    for _ in _until_idle(pause=0.005):
        pass
    return member, time.perf_counter() - started


def _until_idle(pause: float) -> Iterator[None]:
    """Yield while matching is owed, sending the periodic sweep as the scheduler would."""
    swept = time.monotonic()
    while Mark.objects.filter(error="").exists():
        if time.monotonic() > swept + SWEEP_SECONDS:
            tasks.sweep.delay()
            swept = time.monotonic()
        yield
        time.sleep(pause)
    if failed := Mark.objects.first():
        raise RuntimeError(f"Matching failed: {failed.error}")


def _basic_method(member: Member, site: SiteSettings) -> None:
    """Solve every candidate with both tables. It stores nothing, which flatters it."""
    gets, gives = _copies(member, ListKind.WISH), _copies(member, ListKind.SPARE)
    for partner in gets.keys() & gives.keys():
        best_exchange(gets[partner], gives[partner], beta=site.beta, epsilon=site.epsilon, shortcuts=False)


def _copies(member: Member, kind: ListKind) -> dict[int, list[int]]:
    """For each other member, the value of every copy that answers one of this member's lists."""
    mine: dict[int, Entry] = {entry.item_id: entry for entry in matchable(member, kind).select_related("item")}
    copies: dict[int, list[int]] = defaultdict(list)
    for partner, item, free in answering(member, kind).values_list("member", "item", FREE):
        copies[partner] += [mine[item].item.value or 0] * min(free, mine[item].free)
    return copies
