"""Why a member is not in a draw."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from exchange.matching.draw import Hall, Offered, Wished
from exchange.matching.standards import Copies, Standard
from exchange.models import Member
from exchange.models.swap_days import WhyLeftOut

_Sought = tuple[int, int | None]  # a title, and one of its items or None for any


class Explainer:
    """Finds the first reason that would explain why a member of this hall trades nothing.

    Spares and wishes that are alike are looked at once, however many members have them.
    """

    def __init__(self, hall: Hall, *, with_items_left_out: Collection[int] = ()) -> None:
        self._with_items_left_out = with_items_left_out
        self._spares: dict[int, list[Offered]] = defaultdict(list)  # by member
        self._wishes: dict[int, list[Wished]] = defaultdict(list)
        self._owners: dict[_Sought, dict[tuple[int, int, int], set[int]]] = defaultdict(lambda: defaultdict(set))
        self._wishers: dict[_Sought, dict[Standard, set[int]]] = defaultdict(lambda: defaultdict(set))
        for wish in hall.wishes:
            self._wishes[wish.member].append(wish)
            self._wishers[wish.title, wish.item][wish.standard].add(wish.member)
        for spare in hall.spares:
            self._spares[spare.member].append(spare)
            for sought in self._wishers.keys() & _ways_to_wish_for(spare):
                self._owners[sought][spare.copies.grade, spare.copies.languages, spare.value].add(spare.member)

    def __call__(self, member: Member) -> WhyLeftOut:
        spares = self._spares[member.pk]
        wishes = self._wishes[member.pk]
        gives = _best(
            standard.accepts(spare.copies, spare.value)
            for spare in spares
            for sought in _ways_to_wish_for(spare)
            for standard, wishers in self._wishers.get(sought, {}).items()
            if wishers != {member.pk}
        )
        gets = self._gets(member, wishes)
        uncapped = (wish._replace(standard=wish.standard._replace(most=0)) for wish in wishes)
        reasons = [
            (member.paused, WhyLeftOut.PAUSED),
            (not spares and member.pk in self._with_items_left_out, WhyLeftOut.ITEMS_LEFT_OUT),
            (not spares, WhyLeftOut.NO_SPARES),
            (not wishes, WhyLeftOut.NO_WISHES),
            (gives is None, WhyLeftOut.UNWANTED),
            (gets is None, WhyLeftOut.UNOFFERED),
            (not gets and self._gets(member, uncapped), WhyLeftOut.MY_CAP),
            (not gets, WhyLeftOut.MY_STANDARDS),
            (not gives, WhyLeftOut.THEIR_STANDARDS),
        ]
        return next((reason for holds, reason in reasons if holds), WhyLeftOut.UNBALANCED)

    def _gets(self, member: Member, wishes: Iterable[Wished]) -> bool | None:
        """Whether another member has a copy that meets one of the wishes, or None if nobody has the items at all."""
        return _best(
            wish.standard.accepts(Copies(grade, languages, 1), value)
            for wish in wishes
            for (grade, languages, value), owners in self._owners.get((wish.title, wish.item), {}).items()
            if owners != {member.pk}
        )


def _ways_to_wish_for(spare: Offered) -> tuple[_Sought, _Sought]:
    return (spare.title, spare.item), (spare.title, None)


def _best(verdicts: Iterable[bool]) -> bool | None:
    """True at the first verdict that is, False if none is, and None if there are none."""
    best = None
    for best in verdicts:
        if best:
            break
    return best
