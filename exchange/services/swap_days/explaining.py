"""Why a member is not in a draw."""

from collections import defaultdict
from collections.abc import Iterable

from exchange.matching.draw import Hall, Offered, Wished
from exchange.models import Member
from exchange.models.swap_days import WhyLeftOut


class Explainer:
    """Finds the first reason that explains why a member of this hall trades nothing."""

    def __init__(self, hall: Hall) -> None:
        self._spares: dict[int, list[Offered]] = defaultdict(list)  # by member
        self._wishes: dict[int, list[Wished]] = defaultdict(list)
        self._spares_of: dict[int, list[Offered]] = defaultdict(list)  # by title
        self._wishes_for: dict[int, list[Wished]] = defaultdict(list)
        for spare in hall.spares:
            self._spares[spare.member].append(spare)
            self._spares_of[spare.title].append(spare)
        for wish in hall.wishes:
            self._wishes[wish.member].append(wish)
            self._wishes_for[wish.title].append(wish)

    def __call__(self, member: Member, *, paused: bool) -> WhyLeftOut:
        spares = self._spares[member.pk]
        wishes = self._wishes[member.pk]
        gives = _verdicts((spare, wish) for spare in spares for wish in self._wishes_for[spare.title])
        gets = _verdicts((spare, wish) for wish in wishes for spare in self._spares_of[wish.title])
        reasons = [
            (paused, WhyLeftOut.PAUSED),
            (not spares, WhyLeftOut.NO_SPARES),
            (not wishes, WhyLeftOut.NO_WISHES),
            (not gives, WhyLeftOut.UNWANTED),
            (not gets, WhyLeftOut.UNOFFERED),
            (True not in gets, WhyLeftOut.MY_STANDARDS),
            (True not in gives, WhyLeftOut.THEIR_STANDARDS),
        ]
        return next((reason for holds, reason in reasons if holds), WhyLeftOut.UNBALANCED)


def _verdicts(pairs: Iterable[tuple[Offered, Wished]]) -> set[bool]:
    """Whether the wish's standards take the spare, for each pair in which the wish is for that item."""
    meeting = (pair for pair in pairs if pair[0].member != pair[1].member)
    return {wish.takes(spare) for spare, wish in meeting if wish.item in (None, spare.item)}
