"""A swap as the editor holds it: how many copies of each spare are in, and what would make it more even."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from exchange.matching.deals import Bundle, Lot, bundle_of
from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules
from exchange.models.lines import ParcelLine
from exchange.services.deals.rebalancing import evened
from exchange.services.deals.sides import Side, Sides
from exchange.services.trades.hand_made import is_hand_made, is_uneven
from exchange.services.trades.picking import meets
from exchange.services.trades.sorting import LineFilter
from exchange.services.trades.terms import Parcel, Terms


class Choice(NamedTuple):
    """What a draft says of one spare. Tables store these as lists, so the fields must keep their order."""

    copies: int
    fixed: bool = False  # a member chose it, so evening up leaves it alone


Choices = Mapping[int, Choice]
"""By the spare's key. One that is not here is left out, and may be added by evening up."""

_LEFT_OUT = Choice(0)


class Sweep(NamedTuple):
    """A change to all the rows on one side that a filter finds: adding the wished ones, or taking all out."""

    side: str  # "gets" or "gives"
    adds: bool
    line_filter: LineFilter


class Edit(NamedTuple):
    """What a member has just done in the editor."""

    copies: Mapping[int, int] = {}  # by key
    sweep: Sweep | None = None
    even: bool = False


class Row(NamedTuple):
    """A spare, as the editor lists it."""

    line: ParcelLine  # with all of its free copies
    copies: int  # in the swap
    wished: bool
    below_standards: bool


class _Pools(NamedTuple):
    """One side's copies for evening up, as lots of keys instead of items."""

    inside: Bundle
    wished: list[Lot]  # those, and the further ones that are wished for
    others: list[Lot]


@dataclass(frozen=True)
class Draft:
    """Some choices among two members' spares. Copies that are not to be had are left out."""

    sides: Sides
    asked: Choices
    rules: Rules

    @cached_property
    def choices(self) -> Choices:
        spares = self.sides.gets.spares | self.sides.gives.spares
        there = ((key, choice) for key, choice in sorted(self.asked.items()) if key in spares)
        found = ((key, choice._replace(copies=min(choice.copies, spares[key].quantity))) for key, choice in there)
        return {key: choice for key, choice in found if choice != _LEFT_OUT}

    @property
    def has_lost_copies(self) -> bool:
        return any(choice.copies > self._copies(key) for key, choice in self.asked.items())

    @cached_property
    def terms(self) -> Terms:
        return Terms(self._parcel(self.sides.gets), self._parcel(self.sides.gives))

    @property
    def is_empty(self) -> bool:
        return self.terms.gets.is_empty and self.terms.gives.is_empty

    @property
    def is_uneven(self) -> bool:
        return is_uneven(self.terms, self.rules)

    @cached_property
    def by_hand(self) -> bool:
        return any(key < 0 and self._copies(key) for key in self.choices) or is_hand_made(self.terms, self.rules)

    @cached_property
    def evener(self) -> "Draft | None":
        """The draft as "Even it up" would leave it, if that would change it."""
        draft = self.evened(from_anything=True)
        return draft if draft.choices != self.choices else None

    def edited(self, edit: Edit) -> "Draft":
        copies = {**edit.copies, **(self._swept(edit.sweep) if edit.sweep else {})}
        draft = replace(self, asked={**self.asked, **{key: Choice(count, fixed=True) for key, count in copies.items()}})
        return (edit.even and draft.evener) or draft

    def evened(self, *, from_anything: bool) -> "Draft":
        """The draft made as even as it can be. Nothing can be said of one that holds a copy with no value."""
        if self.terms.unvalued or self.terms.gets.value == self.terms.gives.value:
            return self
        sides = self.sides
        fixed = {key: choice for key, choice in self.choices.items() if choice.fixed}
        gets = self._pools(sides.gets, fixed, back=sides.gives)
        gives = self._pools(sides.gives, fixed, back=sides.gets)
        got, given = evened(
            gets.inside,
            gives.inside,
            wished=Overlap(gets.wished, gives.wished, smallest=sides.member.smallest_swap_with(sides.partner)),
            others=Overlap(gets.others, gives.others) if from_anything else Overlap([], []),
            fixed=fixed.keys(),
            rules=self.rules,
        )
        return replace(self, asked={key: Choice(copies) for key, _worth, copies in got + given} | fixed)

    def find(self, side: Side, line_filter: LineFilter, *, inside: bool) -> list[ParcelLine]:
        """The spares of a side that are in the swap, or else its others with the wished ones first."""
        taken = {key for key, choice in self.choices.items() if choice.copies}
        lines = [line for key, line in side.spares.items() if (key in taken) == inside]
        if inside or line_filter.needs_names:
            found = line_filter.apply(side.described(lines))
        else:
            found = line_filter.by_worth(lines)
        return found if inside else sorted(found, key=lambda line: line.pk not in side.wished)

    def rows(self, side: Side, lines: Sequence[ParcelLine]) -> list[Row]:
        """The rows that show some of the spares that were found."""
        standard = side.receiver.standard._replace(least=0)
        return [
            Row(line, self._copies(line.pk), wished := line.pk in side.wished, not (wished or meets(line, standard)))
            for line in side.described(lines)
        ]

    def _copies(self, key: int | None) -> int:
        return self.choices.get(key or 0, _LEFT_OUT).copies

    def _inside(self, side: Side) -> list[ParcelLine]:
        return (self.terms.gets if side is self.sides.gets else self.terms.gives).lines

    def _parcel(self, side: Side) -> Parcel:
        inside = (key for key in self.choices if key in side.spares and self._copies(key))
        lines = side.described([side.spares[key]._replace(quantity=self._copies(key)) for key in inside])
        return Parcel(side.giver, side.receiver, sorted(lines, key=lambda line: -line.total))

    def _swept(self, sweep: Sweep) -> dict[int, int]:
        side: Side = getattr(self.sides, sweep.side)
        found = {line.pk or 0 for line in self.find(side, sweep.line_filter, inside=not sweep.adds)}
        return self._further_wished(side, found) if sweep.adds else dict.fromkeys(found, 0)

    def _further_wished(self, side: Side, keys: set[int]) -> dict[int, int]:
        """How many more copies of these spares the receiver's wishes would take, cheapest and then best first."""
        wishes = side.wishes.copy()
        for line in self._inside(side):
            wishes.take([line])
        further = {}
        lines = {key: side.spares[key] for key in keys & side.wished}
        for key in sorted(lines, key=lambda key: (lines[key].value, lines[key].copies.preference, key)):
            left = lines[key]._replace(quantity=lines[key].quantity - self._copies(key))
            if copies := sum(counts[0] for _wish, counts in wishes.take([left])):
                further[key] = copies
        return further

    def _pools(self, side: Side, fixed: Choices, *, back: Side) -> _Pools:
        """Nothing is suggested that has no value, that the receiver has spare, or that is below their standards."""
        theirs = {line.item_id for line in back.spares.values()}
        free = {
            key: line
            for key, line in side.spares.items()
            if key > 0 and line.value and line.item_id not in theirs and key not in fixed
        }
        inside = bundle_of((line.pk or 0, line.worth, line.quantity) for line in self._inside(side))
        further = self._further_wished(side, set(free))
        wished = bundle_of([*inside, *((key, free[key].worth, copies) for key, copies in further.items())])
        standard = side.receiver.standard
        taken = {key for key, _worth, _copies in wished}
        others = [
            (key, line.worth, 1)  # nobody wants a pile of one thing that they did not wish for
            for key, line in sorted(free.items())
            if key not in taken and (not any(standard) or meets(line, standard))
        ]
        return _Pools(inside, list(wished), others)
