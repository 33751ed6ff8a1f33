"""What goes into a draw, and what comes out."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from exchange.matching.standards import Copies, Standard
from exchange.matching.worth import FULL_SHARE, worth_at


class Offered(NamedTuple):
    """A member's spare copies of one item in one grade and language.

    A member can have several of these for an item. All copies of an item have one value.
    """

    member: int
    item: int
    title: int
    value: int
    copies: Copies
    share: int = FULL_SHARE  # of the value, in per cent, that one of these copies is worth

    @property
    def worth(self) -> int:
        return worth_at(self.value, self.share)


class Wished(NamedTuple):
    """A member's wish for one item, or for any edition of a title."""

    member: int
    item: int | None  # None for any edition of the title
    title: int
    quantity: int
    standard: Standard

    def takes(self, spare: Offered) -> bool:
        """Whether the spare is of the item or title wished for, and meets the wish's standard."""
        named = self.title == spare.title if self.item is None else self.item == spare.item
        return named and self.standard.accepts(spare.copies, spare.value)


class Hall(NamedTuple):
    """Everything that members have entered for one swap day."""

    spares: Sequence[Offered]
    wishes: Sequence[Wished]
    most_carried: Mapping[int, int] = {}  # by member; it limits copies given, and copies got
    blocks: Collection[frozenset[int]] = ()  # pairs between whom nothing passes
    refused: Collection[tuple[frozenset[int], int]] = ()  # a pair, and an item that never passes between them


class Move(NamedTuple):
    """Some copies that go from a spare to a wish."""

    spare: int  # a position in the hall's spares
    wish: int  # a position in the hall's wishes
    quantity: int


class Draw(NamedTuple):
    """The result of `make_draw`."""

    moves: list[Move]
    shortfall: int  # the most that the score can be below the best possible, in basis points


class DrawError(Exception):
    """No draw could be made. The message is for the organiser."""
