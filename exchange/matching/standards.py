"""What a member will take, and which of a partner's copies that leaves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from exchange.matching.editions import Supply


class Copies(NamedTuple):
    """Copies of one item that are alike. A grade or language that is not known is 0, and is no obstacle."""

    grade: int  # 1 is the best
    languages: int  # a bit for each
    quantity: int

    @property
    def preference(self) -> tuple[bool, int, bool, int]:
        """The order in which copies are sent: the best grade first, and what is known before what is not."""
        return not self.grade, self.grade, not self.languages, self.languages


class Standard(NamedTuple):
    """What a wish asks of a copy. 0 asks nothing."""

    worst_grade: int = 0
    languages: int = 0
    least: int = 0  # of the item's value
    most: int = 0

    def accepts(self, copies: Copies, value: int) -> bool:
        too_worn = 0 < self.worst_grade < copies.grade
        foreign = self.languages and copies.languages and not self.languages & copies.languages
        return not (too_worn or foreign or value < self.least or 0 < self.most < value)

    def for_wish(self, worst_grade: int | None, languages: int | None, up_to: int | None) -> "Standard":
        """A member's standard, with whatever one wish states instead."""
        return Standard(
            self.worst_grade if worst_grade is None else worst_grade,
            self.languages if languages is None else languages,
            self.least,
            up_to or 0,
        )


ANYTHING = Standard()


class Wanted(NamedTuple):
    quantity: int
    standard: Standard


def share_out(copies: Sequence[Copies], value: int, wishes: Sequence[Wanted]) -> list[list[int]]:
    """For each wish in turn, how many it takes from each of an item's `copies`, which are in order of preference."""
    left = [each.quantity for each in copies]
    shares = []
    for wanted, standard in wishes:
        share = []
        for place, each in enumerate(copies):
            taken = min(wanted, left[place]) if standard.accepts(each, value) else 0
            share.append(taken)
            left[place] -= taken
            wanted -= taken
        shares.append(share)
    return shares


def up_to_standard(
    supply: Supply,
    copies: Mapping[int, Sequence[Copies]],
    by_item: Mapping[int, Standard],
    by_title: Mapping[int, Standard],
) -> Supply:
    """The supply without the copies that its wishes would not take.

    `copies` has all of the giver's copies of each item for which a grade or language is known. The standards are
    those of the receiver's exact wishes, and of their wishes for any edition.
    """
    exact = []
    for item, value, wished in supply.exact:
        of_item = copies.get(item) or [Copies(0, 0, wished)]
        if met := min(wished, _acceptable(of_item, value, by_item.get(item, ANYTHING))):
            exact.append((item, value, met))
    met_exactly = {item: met for item, _value, met in exact}
    editions = []
    for spare in supply.editions:
        of_item = copies.get(spare.item) or [Copies(0, 0, spare.quantity)]
        standard = by_title.get(spare.title, ANYTHING)
        if spare.item in met_exactly:
            first = Wanted(met_exactly[spare.item], by_item.get(spare.item, ANYTHING))
            quantity = sum(map(sum, share_out(of_item, spare.value, [first, Wanted(spare.quantity, standard)])))
        else:
            quantity = _acceptable(of_item, spare.value, standard)
        if quantity:
            editions.append(spare if quantity == spare.quantity else spare._replace(quantity=quantity))
    return Supply(exact, editions, supply.wanted)


def with_the_rest(known: Sequence[Copies], total: int) -> list[Copies]:
    """All `total` copies of an item in order of preference, given those of which something is known."""
    rest = total - sum(each.quantity for each in known)
    return sorted([*known, Copies(0, 0, rest)] if rest > 0 else known, key=lambda each: each.preference)


def _acceptable(copies: Sequence[Copies], value: int, standard: Standard) -> int:
    return sum([each.quantity for each in copies if standard.accepts(each, value)])
