"""Standards: what a wish asks of a copy, which of a partner's copies meet it, and what those are worth."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from exchange.matching.editions import Supply
from exchange.matching.worth import Appraiser


class Copies(NamedTuple):
    """Copies of one item that are alike. A grade or language that is not given is 0, and is no obstacle."""

    grade: int  # 1 is the best
    languages: int  # a bit for each
    quantity: int

    @property
    def preference(self) -> tuple[bool, int, bool, int]:
        """A sort key for which copies go first: the best grade, and a known grade or language before an unknown."""
        return not self.grade, self.grade, not self.languages, self.languages


class Standard(NamedTuple):
    """What a wish asks of a copy. A field that is 0 asks nothing."""

    worst_grade: int = 0
    languages: int = 0
    least: int = 0  # the lowest value of an item
    most: int = 0  # the highest, which is the wish's cap

    def accepts(self, copies: Copies, value: int) -> bool:
        """Whether these copies, of an item with this value, meet the standard."""
        too_worn = 0 < self.worst_grade < copies.grade
        foreign = self.languages and copies.languages and not self.languages & copies.languages
        return not (too_worn or foreign or value < self.least or 0 < self.most < value)

    def for_wish(self, worst_grade: int | None, languages: int | None, up_to: int | None) -> "Standard":
        """The standard of one wish: this member's standard, with the wish's own settings where they are not None."""
        return Standard(
            self.worst_grade if worst_grade is None else worst_grade,
            self.languages if languages is None else languages,
            self.least,
            up_to or 0,
        )


ANYTHING = Standard()


class Wanted(NamedTuple):
    """How many copies one wish asks for, and to what standard."""

    quantity: int
    standard: Standard


def share_out(copies: Sequence[Copies], value: int, wishes: Sequence[Wanted]) -> list[list[int]]:
    """Share one item's copies among wishes, serving each wish in turn. Pass `copies` in order of preference.

    Returns a list for each wish, of how many it takes from each element of `copies`.
    """
    left = [each.quantity for each in copies]
    shares = []
    for wanted, standard in wishes:
        share = []
        for position, each in enumerate(copies):
            taken = min(wanted, left[position]) if standard.accepts(each, value) else 0
            share.append(taken)
            left[position] -= taken
            wanted -= taken
        shares.append(share)
    return shares


def meeting_standards(
    supply: Supply,
    copies: Mapping[int, Sequence[Copies]],
    item_standards: Mapping[int, Standard],
    title_standards: Mapping[int, Standard],
) -> Supply:
    """Return the supply without the copies that the receiver's wishes would reject.

    `copies` lists, by item, all the giver's copies of any item for which some grade or language is known.
    `item_standards` are those of the receiver's exact wishes, and `title_standards` those of their wishes for any
    edition. Each wish is held to its own standard, and the exact wish takes its copies first.
    """
    exact = []
    for item, value, wished in supply.exact:
        of_item = copies.get(item) or [Copies(0, 0, wished)]
        if met := min(wished, _count_accepted(of_item, value, item_standards.get(item, ANYTHING))):
            exact.append((item, value, met))
    met_exactly = {item: met for item, _value, met in exact}
    editions = []
    for spare in supply.editions:
        of_item = copies.get(spare.item) or [Copies(0, 0, spare.quantity)]
        standard = title_standards.get(spare.title, ANYTHING)
        if spare.item in met_exactly:
            first = Wanted(met_exactly[spare.item], item_standards.get(spare.item, ANYTHING))
            quantity = sum(map(sum, share_out(of_item, spare.value, [first, Wanted(spare.quantity, standard)])))
        else:
            quantity = _count_accepted(of_item, spare.value, standard)
        if quantity:
            editions.append(spare if quantity == spare.quantity else spare._replace(quantity=quantity))
    return Supply(exact, editions, supply.wanted)


def with_wear(
    supply: Supply,
    copies: Mapping[int, Sequence[Copies]],
    item_standards: Mapping[int, Standard],
    title_standards: Mapping[int, Standard],
    appraiser: Appraiser,
) -> Supply:
    """Add what its worn copies are worth to a supply that meets the standards, which are as for `meeting_standards`.

    `copies` lists all the giver's copies of each item of which some are worn.
    """
    values = {}
    wishes = defaultdict(list)
    for item, value, quantity in supply.exact:
        if item in copies:
            values[item] = value
            wishes[item].append(Wanted(quantity, item_standards.get(item, ANYTHING)))
    for item, value, quantity, title in supply.editions:
        if item in copies:
            values[item] = value
            wishes[item].append(Wanted(quantity, title_standards.get(title, ANYTHING)))
    worn = {
        item: [
            (item, appraiser.worth(item, value, each.grade), taken)
            for share in share_out(copies[item], value, wishes[item])
            for each, taken in zip(copies[item], share, strict=True)
        ]
        for item, value in values.items()
    }
    return Supply(supply.exact, supply.editions, supply.wanted, worn)


def with_unknown_copies(known: Sequence[Copies], total: int) -> list[Copies]:
    """Fill up the `known` copies of an item to `total` with copies of no grade or language, and sort by preference."""
    rest = total - sum(each.quantity for each in known)
    return sorted([*known, Copies(0, 0, rest)] if rest > 0 else known, key=lambda each: each.preference)


def _count_accepted(copies: Sequence[Copies], value: int, standard: Standard) -> int:
    return sum([each.quantity for each in copies if standard.accepts(each, value)])
