"""The editor: a deal rebalanced round what one member says of each item. Nothing here is stored."""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass
from hashlib import blake2b
from heapq import nlargest
from itertools import groupby
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from exchange.matching.deals import Bundle, Lot, copies_by_item, is_part_of, worth_of
from exchange.matching.editions import Supply
from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules
from exchange.models import Member, SiteSettings, Trade
from exchange.models.lines import ParcelLine
from exchange.services.deals.rebalancing import even_version, tailor
from exchange.services.matching.overlaps import Pairing, pairings
from exchange.services.trades.proposals import open_proposal
from exchange.services.trades.sorting import LineFilter
from exchange.services.trades.terms import Terms, current_terms, frozen_terms, terms_of

MAX_ROWS = 200  # on each side, of all that two members could swap
_LEAST_SWING = 5  # lines


class Preference(TextChoices):
    """What the member says of one item in the editor."""

    MUST = "must", _("Must have")
    MAY = "may", _("If it fits")
    DROP = "drop", _("Drop")


class BulkChoice(NamedTuple):
    """One preference for all the rows on one side that a filter finds."""

    side: str  # "gets" or "gives"
    preference: Preference
    line_filter: LineFilter


class Choices(NamedTuple):
    """What the editor posts: the member's choices, and the draft that was on screen."""

    preferences: Mapping[int, Preference] = {}
    most: Mapping[int, int] = {}  # copies, by item
    bulk: BulkChoice | None = None
    even: bool = False

    # The draft on screen.
    shown_gets: Bundle = ()
    shown_gives: Bundle = ()
    made_from: str = ""


class Swing(NamedTuple):
    """A notice that rebalancing has added or taken away many lines that the member did not touch."""

    mine: bool  # to give, rather than to get
    before: int
    after: int


class Row(NamedTuple):
    """One item that could change hands, as the editor lists it."""

    line: ParcelLine  # with all the copies that could change hands, and the worth of the first
    differing: list[ParcelLine]  # those copies in the order of sending, unless they are all alike
    preference: Preference
    most: int
    included: int  # copies in the draft
    alternative: bool  # another edition, which comes in only when it is asked for or a cheaper one is dropped


@dataclass(frozen=True)
class Draft:
    """All that the editor shows."""

    terms: Terms | None  # None if no fair swap fits
    evener: Terms | None  # the even version, if there is one
    proposal: Trade | None  # the open one, which this would counter
    gets: list[Row]
    gives: list[Row]
    said: Choices  # all that the member has chosen so far
    made_from: str  # a digest of every row's choices. While it stays the same, so do the terms
    swings: list[Swing]

    @property
    def is_the_proposal(self) -> bool:
        return bool(self.terms and self.proposal and self.terms.digest == self.proposal.digest)


def draft(*, member: Member, partner: Member, rules: Rules, choices: Choices) -> Draft:
    """Rebalance the swap with the partner round the member's choices.

    If they have a proposal open, the items that it leaves out start as dropped, and its quantities as the most.
    """
    pairing = pairings(member, [partner])[partner]
    proposal = open_proposal(member, partner)
    usual = pairing.overlap()
    proposed = [lot for parcel in frozen_terms(proposal, member) for lot in parcel.bundle] if proposal else []
    in_proposal = copies_by_item(proposed)
    can_get, can_give = _choosable(pairing, usual)
    if partner.private_lists:
        can_get, can_give = _in_some_swap(usual, rules, can_get, can_give, also=in_proposal)
    everything = terms_of(member, partner, tuple(can_get), tuple(can_give))
    copies_of = {"gets": _by_item(everything.gets.lines), "gives": _by_item(everything.gives.lines)}
    lines = {side: list(map(_as_one, items.values())) for side, items in copies_of.items()}
    available = copies_by_item(can_get + can_give)
    at_most = _to_reach(proposed, copies_of["gets"] | copies_of["gives"])
    defaults = Choices(
        {item: Preference.DROP if proposal and item not in in_proposal else Preference.MAY for item in available},
        {item: min(at_most.get(item, copies), copies) for item, copies in available.items()},
    )
    chosen = {**choices.preferences, **_chosen_in_bulk(choices.bulk, lines)}
    preferences = {item: chosen.get(item, default) for item, default in defaults.preferences.items()}
    most = {item: min(choices.most.get(item, defaults.most[item]), copies) for item, copies in available.items()}
    must_have = {item for item, preference in preferences.items() if preference == Preference.MUST}
    gets, gives = (
        _narrowed(supply, {item: most[item] for item, _, _ in lots if preferences[item] != Preference.DROP}, must_have)
        for supply, lots in ((pairing.gets, can_get), (pairing.gives, can_give))
    )
    overlap = Overlap(gets, gives, smallest=pairing.smallest)
    made_from = blake2b(repr((overlap, sorted(must_have), rules.beta)).encode(), digest_size=8).hexdigest()
    shown = choices.shown_gets, choices.shown_gives
    if made_from == choices.made_from and not choices.even and _is_fair(overlap, rules, *shown):
        found: tuple[Bundle, Bundle] | None = shown  # the member has only searched or paged
    else:
        found = tailor(overlap, rules, must_have=must_have, keep=choices.shown_gets, even=choices.even)
    better = even_version(overlap, rules, *found, must_have=must_have) if found else None
    if choices.even and better:
        found = better
        better = None
    terms, evener = current_terms(member, partner, [found or ((), ()), better or ((), ())])
    included = copies_by_item(found[0] + found[1] if found else ())
    in_usual = {item for item, _, _ in usual.gets + usual.gives}

    def rows(side: str) -> list[Row]:
        return [
            Row(
                line,
                alike if len(alike) > 1 else [],
                preferences[item],
                most[item],
                included[item],
                item not in in_usual,
            )
            for line, (item, alike) in zip(lines[side], copies_of[side].items(), strict=True)
        ]

    return Draft(
        terms=terms if found else None,
        evener=evener if better else None,
        proposal=proposal,
        gets=rows("gets"),
        gives=rows("gives"),
        said=Choices(
            dict(preferences.items() - defaults.preferences.items()), dict(most.items() - defaults.most.items())
        ),
        made_from=made_from,
        swings=_swings(choices, found, preferences) if found and choices.shown_gives and not choices.even else [],
    )


def possibilities(member: Member, partner: Member, overlap: Overlap) -> Terms:
    """All that could go each way or, if that is too much to show, the dearest of it."""
    gets, gives = overlap.gets, overlap.gives
    if partner.private_lists:
        gets, gives = _in_some_swap(overlap, SiteSettings.load().rules, gets, gives)
    return terms_of(member, partner, _dearest(gets), _dearest(gives))


def _chosen_in_bulk(bulk: BulkChoice | None, lines: Mapping[str, list[ParcelLine]]) -> dict[int, Preference]:
    return {line.item_id: bulk.preference for line in lines[bulk.side] if bulk.line_filter.passes(line)} if bulk else {}


def _is_fair(overlap: Overlap, rules: Rules, gets: Bundle, gives: Bundle) -> bool:
    is_there = is_part_of(gets, overlap.gets) and is_part_of(gives, overlap.gives)
    return is_there and rules.eligible(worth_of(gets), worth_of(gives))


def _swings(choices: Choices, found: tuple[Bundle, Bundle], preferences: Mapping[int, Preference]) -> list[Swing]:
    optional = {item for item, preference in preferences.items() if preference == Preference.MAY}
    swings = []
    for mine, before, after in ((False, choices.shown_gets, found[0]), (True, choices.shown_gives, found[1])):
        was, now = (len(optional & copies_by_item(bundle).keys()) for bundle in (before, after))
        asked_for = choices.bulk and choices.bulk.side == ("gives" if mine else "gets")
        if not asked_for and abs(now - was) >= max(_LEAST_SWING, len(before) // 4):
            swings.append(Swing(mine, len(before), len(after)))
    return swings


def _in_some_swap(
    usual: Overlap, rules: Rules, gets: list[Lot], gives: list[Lot], also: Container[int] = ()
) -> tuple[list[Lot], list[Lot]]:
    """Narrow the lots to those that may be shown of a partner's private lists: the ones cheap enough for some swap.

    No swap has a side that is worth more than the best swap's.
    """
    best = usual.best(rules)

    def within(lots: list[Lot], most: int) -> list[Lot]:
        items = {item for item, worth, _quantity in lots if worth <= most or item in also}
        return [lot for lot in lots if lot[0] in items]

    most_got, most_given = (rules.reach(best.gets_value), rules.reach(best.gives_value)) if best else (0, 0)
    return within(gets, most_got), within(gives, most_given)


def _by_item(lines: list[ParcelLine]) -> dict[int, list[ParcelLine]]:
    return {item: list(of_item) for item, of_item in groupby(lines, key=lambda line: line.item_id)}


def _as_one(lines: list[ParcelLine]) -> ParcelLine:
    """Join the lines of one item. A search finds it by any of their remarks."""
    if len(lines) == 1:
        return lines[0]
    quantity = sum(line.quantity for line in lines)
    return lines[0]._replace(
        quantity=quantity, condition="", language="", note="; ".join(line.remarks for line in lines)
    )


def _to_reach(proposed: list[Lot], copies_of: Mapping[int, list[ParcelLine]]) -> Counter[int]:
    """How many copies of each item must be allowed, best first, for the proposed ones to be among them."""
    missing = Counter({(item, worth): quantity for item, worth, quantity in proposed})
    reach = copies_by_item(proposed)
    for item in reach:
        passed = 0
        for line in copies_of.get(item, ()):
            if taken := min(missing[item, line.worth], line.quantity):
                missing[item, line.worth] -= taken
                reach[item] = max(reach[item], passed + taken)
            passed += line.quantity
    return reach


def _choosable(pairing: Pairing, usual: Overlap) -> tuple[list[Lot], list[Lot]]:
    """The lots that could be got and given: the usual ones, and other editions that could stand in for them."""
    gets, gives = (
        [lot for lot in each.choosable() if pairing.allows(lot[0])] for each in (pairing.gets, pairing.gives)
    )

    def one_way(lots: list[Lot], back: list[Lot], usual_lots: list[Lot]) -> list[Lot]:
        both_ways = copies_by_item(back).keys() - copies_by_item(usual_lots).keys()
        return [lot for lot in lots if lot[0] not in both_ways]

    return one_way(gets, gives, usual.gets), one_way(gives, gets, usual.gives)


def _narrowed(supply: Supply, most: Mapping[int, int], must_have: set[int]) -> list[Lot]:
    """The supply's lots, with `most` copies of each item at most."""
    exact = [(item, value, min(quantity, most[item])) for item, value, quantity in supply.exact if most.get(item)]
    editions = [spare._replace(quantity=most[spare.item]) for spare in supply.editions if most.get(spare.item)]
    return supply._replace(exact=exact, editions=editions).lots(preferred=must_have)


def _dearest(lots: list[Lot]) -> Bundle:
    return tuple(sorted(nlargest(MAX_ROWS, lots, key=lambda lot: lot[1])))
