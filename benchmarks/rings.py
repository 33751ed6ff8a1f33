"""One member's rings, and single edits while rings are being searched for, on real workers."""

import time
from collections import deque
from functools import partial
from itertools import product

import numpy as np
from django.utils import timezone

from benchmarks.matching import draw_edit, warm_up
from benchmarks.report import row, spread, timed
from benchmarks.workload import Workload
from exchange import tasks
from exchange.models import MatchingState, Member, RingMark, RingOffer, RingSearch, SiteSettings
from exchange.services.database.bulk import analyse
from exchange.services.matching.ring_marks import insert_ring_marks
from exchange.services.matching.ring_queue import start_relay
from exchange.services.matching.rings import refresh_rings, standing_rings

VISITORS = 200
BACKLOG = 20_000
ROUNDS = 12
EDITS_PER_ROUND = 40
LONE_EDITS = 200

# Whether rings are on in each case. The two with rings off differ only by chance, which shows the noise.
_CASES = {"with rings switched off": False, "with a backlog of rings": True, "with rings off again": False}
_TARGET = "at most 25% longer"


def measure_rings(workload: Workload, workers: list[int]) -> None:
    _start_afresh(rings=True)
    warm_up(workload, workers)
    _measure_edits(workload)
    _measure_lone_edits(workload)
    _start_afresh(rings=True)
    numbers = np.random.default_rng(7).choice(workload.members, min(VISITORS, workload.members), replace=False)
    visitors = list(Member.objects.filter(key__in=[f"member{number}" for number in numbers]))
    seconds = [timed(partial(_wait_for_rings, member)) for member in visitors]
    served = RingOffer.objects.filter(member__in=visitors, rank=1).count()
    stopped = RingSearch.objects.filter(member__in=visitors, untried__gt=0).count()
    result = f"{spread(seconds)}; {served} have a ring, {stopped} searches met the work limit"
    row("one member's rings until stored", result, "p95 1 s")
    row("checking that they still stand", spread([timed(partial(standing_rings, member)) for member in visitors]))


def _start_afresh(*, rings: bool) -> None:
    """Drop what is waiting, let a run that is under way end, and forget every search."""
    RingMark.objects.filter(due_at=None).delete()
    while RingMark.objects.filter(due_at__gt=timezone.now()).exists():
        time.sleep(0.05)
    for model in (RingMark, RingOffer, RingSearch):
        model.objects.all().delete()
    MatchingState.objects.update(ring_relay_until=None)
    SiteSettings.objects.update(rings=rings)


def _measure_edits(workload: Workload) -> None:
    """In each round, every case makes the same edits and undoes them. They take it in turns to go first."""
    seconds: dict[str, list[float]] = {case: [] for case in _CASES}
    searches = dict.fromkeys(_CASES, 0)
    cases = deque(_CASES)
    random = np.random.default_rng(8)
    backlog = list(Member.objects.values_list("pk", flat=True)[:BACKLOG])
    for _ in range(ROUNDS):
        edits = [draw_edit(workload, random) for _ in range(EDITS_PER_ROUND // 2)]
        edits += [edit.undoing() for edit in reversed(edits)]
        cases.rotate()
        for case in cases:
            _start_afresh(rings=_CASES[case])
            if _CASES[case]:
                insert_ring_marks(RingMark.Kind.CHANGED, backlog, timezone.now())
                analyse(RingMark)
            tasks.sweep.delay()
            seconds[case] += [edit.timed() for edit in edits]
            searches[case] += RingSearch.objects.count()
    for case, times in seconds.items():
        row(
            f"one edit until stored, {case}",
            f"{spread(times)}; {searches[case]} ring searches",
            _TARGET if _CASES[case] else "",
        )


def _measure_lone_edits(workload: Workload) -> None:
    """The worst case: an edit comes after a quiet moment, in which a search for rings has begun."""
    seconds: dict[int, list[float]] = {0: [], 30: []}  # by the number of members whose rings are due
    random = np.random.default_rng(9)
    members = list(Member.objects.values_list("pk", flat=True))
    for _ in range(LONE_EDITS // 2):
        edit = draw_edit(workload, random)
        for due, each in product(random.permutation(list(seconds)), (edit, edit.undoing())):
            _start_afresh(rings=True)
            insert_ring_marks(RingMark.Kind.CHANGED, random.choice(members, due).tolist(), timezone.now())
            start_relay(now=timezone.now())
            time.sleep(random.uniform(0.05, 0.15))
            seconds[due].append(each.timed())
    for due, times in seconds.items():
        row(
            f"a lone edit, {'during a search for rings' if due else 'with idle workers'}",
            spread(times),
            _TARGET if due else "",
        )


def _wait_for_rings(member: Member) -> None:
    refresh_rings(member, now=timezone.now())
    while member.ring_marks.filter(kind__in=[RingMark.Kind.ASKED, RingMark.Kind.CHANGED]).exists():
        time.sleep(0.005)
