"""The queue of marks for direct offers: publishing them, leasing them to workers, and clearing them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Min, Q, QuerySet

from exchange.models import Entry, Mark, MatchingState, Member, Revision
from exchange.services.database.bulk import analyse, chunks, listed
from exchange.services.database.locks import matching_lock
from exchange.services.matching import ring_marks
from exchange.services.matching.editions import EditionMap
from exchange.services.matching.leases import LEASE, BacklogRelay, due, lease, next_run
from exchange.services.matching.marks import MAX_TRACKED_VALUES, insert_marks

CHANGES_PER_RUN = 20
BACKLOG_PER_RUN = 100
MAX_TRACKED_CHANGES = 200  # with more members than this changed at once, rebuilding everyone is the simpler job
_LARGE_BACKLOG = 5_000
_RUN_ALONE_AFTER = 2  # attempts
_RELAY = BacklogRelay("match_backlog", "relay_until")

_URGENT = Q(kind__in=[Mark.Kind.LISTS, Mark.Kind.REFUSALS])
_BACKLOG = Q(kind=Mark.Kind.BACKLOG)


@dataclass(frozen=True)
class ClaimedMarks:
    """The marks that a worker has leased for one run."""

    marks: list[Mark]

    @property
    def members(self) -> list[int]:
        return list(dict.fromkeys(mark.member_id for mark in self.marks if mark.member_id))

    def changed_items(self) -> dict[int, set[int | None]]:
        """For each member whose lists changed, the items concerned. None stands for any."""
        changes: dict[int, set[int | None]] = {}
        for mark in self.marks:
            if mark.kind == Mark.Kind.LISTS and mark.member_id:
                changes.setdefault(mark.member_id, set()).add(mark.item)
        return changes

    def changed_side(self, member: int) -> str:
        """The one list of the member's that changed, or "" if both may have."""
        sides = {mark.side for mark in self.marks if mark.member_id == member and mark.kind == Mark.Kind.LISTS}
        return sides.pop() if len(sides) == 1 else ""

    def repriced_items(self) -> dict[int, int]:
        """For each member who is owed a search only because of one item's value, that item."""
        marks = Counter(mark.member_id for mark in self.marks)
        return {
            mark.member_id: mark.item
            for mark in self.marks
            if mark.kind == Mark.Kind.BACKLOG and mark.member_id and mark.item and marks[mark.member_id] == 1
        }


def any_owed() -> bool:
    """Whether any offers have yet to be stored, apart from those of members who fail."""
    return Mark.objects.filter(error="").exists()


def claim_changes(*, now: datetime) -> ClaimedMarks | None:
    """Lease the marks of a few members who changed something themselves."""
    if not (Mark.objects.filter(published=False).exists() or _due(now).filter(_URGENT).exists()):
        return None
    with matching_lock() as state:
        publish(state, now)
        # Edits made during a member's run wait for it to end, and then share one run.
        running = Mark.objects.filter(_URGENT, due_at__gt=now, error="").values("member")
        return _lease(_due(now).filter(_URGENT).exclude(member__in=running), CHANGES_PER_RUN, now)


def claim_backlog(*, now: datetime, size: int = BACKLOG_PER_RUN) -> ClaimedMarks | None:
    """Lease the oldest marks in the backlog."""
    with matching_lock() as state:
        claim = _lease(_due(now).filter(_BACKLOG), size, now)
        _RELAY.note_claim(state, found_work=bool(claim), now=now)
        return claim


def defer(member_ids: Iterable[int], *, now: datetime) -> None:
    """Put these members in the backlog at once, for any idle worker to search for."""
    with matching_lock() as state:
        _add_to_backlog(state, member_ids, now)
    start_relay(now=now)


def finish(claim: ClaimedMarks, *, deferred: Iterable[int], failures: Mapping[int, str], now: datetime) -> None:
    """Clear the claimed marks. `deferred` members join the backlog, and those who failed stay for another try."""
    done = Mark.objects.filter(pk__in=listed(mark.pk for mark in claim.marks if mark.member_id not in failures))
    if not (deferred or failures):
        done.delete()
        return
    with matching_lock() as state:
        done.delete()
        _add_to_backlog(state, [*deferred, *(failures.keys() - set(claim.members))], now)
        for member_id, error in failures.items():
            marks = Mark.objects.filter(member=member_id, published=True)
            marks.filter(_BACKLOG, due_at=None).update(due_at=now + LEASE)
            marks.exclude(due_at=None).update(error=error)


def publish(state: MatchingState, now: datetime) -> None:
    """Give the new marks the next revision, and turn those that concern many members into backlog marks.

    Call it under the matching lock. From then on, no worker can store offers that ignore these marks.
    """
    fresh = list(Mark.objects.filter(published=False).values_list("pk", "kind", "member", "item"))
    if not fresh:
        return
    kinds = {kind for _, kind, _, _ in fresh}
    changed = sorted({member for _, _, member, _ in fresh if member})
    repriced = {item for _, kind, _, item in fresh if kind == Mark.Kind.VALUE and item}
    wholesale = Mark.Kind.EVERYONE in kinds or len(changed) > MAX_TRACKED_CHANGES

    state.revision += 1
    if repriced:
        state.values_revision = state.revision
    if wholesale:
        state.reload_revision = state.revision
    else:
        revisions = [Revision(member_id=member, number=state.revision) for member in changed]
        Revision.objects.bulk_create(
            revisions, update_conflicts=True, unique_fields=["member"], update_fields=["number"]
        )
    state.save(update_fields=["revision", "values_revision", "reload_revision"])

    if wholesale or Mark.Kind.SETTINGS in kinds or len(repriced) > MAX_TRACKED_VALUES:
        _add_to_backlog(state, [*changed, *Member.objects.order_by("-last_seen_at").values_list("pk", flat=True)], now)
        ring_marks.mark_all_rings(now=now)
    elif repriced:
        # Both members of any pair that a value affects list the item, or wish for any edition of it.
        entries = Entry.objects.filter(item__in=listed(EditionMap(repriced).titles))
        concerned = entries.filter(Q(item__in=repriced) | Q(any_edition=True))
        only = min(repriced) if len(repriced) == 1 else None
        _add_to_backlog(state, concerned.values_list("member", flat=True).distinct(), now, item=only)
        ring_marks.mark_rings_of(concerned.values("member"), now=now)
    ring_marks.mark_changed(changed, wholesale=wholesale, now=now)

    for ids in chunks(pk for pk, _, member, _ in fresh if wholesale or not member):
        Mark.objects.filter(pk__in=ids).delete()
    for ids in chunks(pk for pk, _, member, _ in fresh if member and not wholesale):
        Mark.objects.filter(pk__in=ids).update(published=True)


def start_relay(*, now: datetime) -> None:
    """Start the backlog moving, unless it is already."""
    if _due(now).filter(_BACKLOG).exists():
        _RELAY.start(now=now)


def retry_now(marks: QuerySet[Mark]) -> int:
    """End the leases and waits of these marks."""
    with matching_lock():
        return marks.exclude(due_at=None).update(due_at=None, error="")


@dataclass(frozen=True)
class Backlog:
    """How much matching is owed, for the admin and the health check."""

    waiting: int  # marks
    failed: int  # marks
    size: int  # the marks that the present backlog started with
    age: timedelta  # of the oldest mark

    @property
    def done(self) -> int:
        return self.size - self.waiting


def backlog(*, now: datetime) -> Backlog:
    marks = Mark.objects.aggregate(all=Count("pk"), failed=Count("pk", filter=~Q(error="")), oldest=Min("created_at"))
    waiting = marks["all"] - marks["failed"]
    size = max(MatchingState.load().backlog_size, waiting)
    return Backlog(waiting, marks["failed"], size, now - (marks["oldest"] or now))


def _due(now: datetime) -> QuerySet[Mark]:
    return due(Mark.objects.filter(published=True), now)


def _add_to_backlog(state: MatchingState, member_ids: Iterable[int], now: datetime, item: int | None = None) -> None:
    """Add a backlog mark for each member who lacks one. Pass an `item` if only its value has changed for them."""
    members = dict.fromkeys(member_ids)
    if not members:
        return
    waiting = set(Mark.objects.filter(_BACKLOG, due_at=None).values_list("member", "item"))
    added = [(member, item) for member in members if (member, None) not in waiting and (member, item) not in waiting]
    insert_marks(Mark.Kind.BACKLOG, added, now)
    if len(added) > _LARGE_BACKLOG:
        analyse(Mark)  # or each claim would read and sort all of it
    state.backlog_size = max(state.backlog_size if waiting else 0, len(waiting) + len(added))
    state.save(update_fields=["backlog_size"])


def _lease(marks: QuerySet[Mark], size: int, now: datetime) -> ClaimedMarks | None:
    """Lease the oldest `size` of these marks and, unless they are in the backlog, their members' other marks."""
    oldest = _read(marks.order_by("pk")[:size])
    if not oldest:
        return None
    members = {mark.member_id for mark in next_run(oldest, suspect_after=_RUN_ALONE_AFTER)}
    if len(oldest) == size and oldest[0].kind != Mark.Kind.BACKLOG:  # these members may have more marks
        oldest = _read(marks.filter(member__in=members).order_by("pk"))
    claimed = [mark for mark in oldest if mark.member_id in members]
    lease(claimed, now=now, error="")
    return ClaimedMarks(claimed)


def _read(marks: QuerySet[Mark]) -> list[Mark]:
    return list(marks.only("kind", "member", "item", "side", "attempts"))
