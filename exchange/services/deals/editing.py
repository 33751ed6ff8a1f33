"""The editor: a deal rebalanced round what one member says of each item. Nothing here is stored."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from hashlib import blake2b
from itertools import groupby
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from exchange.matching.deals import Bundle, Lot, worth_in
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

    line: ParcelLine  # with all the copies that could change hands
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
    proposed = {item: n for parcel in frozen_terms(proposal, member) for item, n in parcel.bundle} if proposal else {}
    can_get, can_give = _choosable(pairing, usual)
    if partner.private_lists:
        can_get, can_give = _in_some_swap(usual, rules, can_get, can_give, also=proposed)
    everything = terms_of(member, partner, _dearest(can_get, None), _dearest(can_give, None))
    lines = {"gets": _one_for_each_item(everything.gets.lines), "gives": _one_for_each_item(everything.gives.lines)}
    available = {item: copies for item, _value, copies in can_get + can_give}
    defaults = Choices(
        {item: Preference.DROP if proposal and item not in proposed else Preference.MAY for item in available},
        {item: min(proposed.get(item, copies), copies) for item, copies in available.items()},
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
    included = dict(found[0] + found[1]) if found else {}
    in_usual = {item for item, _, _ in usual.gets + usual.gives}

    def row(line: ParcelLine) -> Row:
        item = line.item_id
        return Row(line, preferences[item], most[item], included.get(item, 0), alternative=item not in in_usual)

    return Draft(
        terms=terms if found else None,
        evener=evener if better else None,
        proposal=proposal,
        gets=list(map(row, lines["gets"])),
        gives=list(map(row, lines["gives"])),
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
    return rules.eligible(worth_in(gets, overlap.gets) or 0, worth_in(gives, overlap.gives) or 0)


def _swings(choices: Choices, found: tuple[Bundle, Bundle], preferences: Mapping[int, Preference]) -> list[Swing]:
    optional = {item for item, preference in preferences.items() if preference == Preference.MAY}
    swings = []
    for mine, before, after in ((False, choices.shown_gets, found[0]), (True, choices.shown_gives, found[1])):
        was, now = (len(optional & dict(bundle).keys()) for bundle in (before, after))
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
        return [(item, value, quantity) for item, value, quantity in lots if value <= most or item in also]

    most_got, most_given = (rules.reach(best.gets_value), rules.reach(best.gives_value)) if best else (0, 0)
    return within(gets, most_got), within(gives, most_given)


def _one_for_each_item(lines: list[ParcelLine]) -> list[ParcelLine]:
    """Join each item's lines into one. Its note counts the copies that differ, in the order of sending."""
    rows = []
    for _item, of_item in groupby(lines, key=lambda line: line.item_id):
        first, *others = alike = list(of_item)
        if others:
            counted = "; ".join(f"{line.quantity} × {line.remarks or _('not described')}" for line in alike)
            quantity = sum(line.quantity for line in alike)
            first = first._replace(quantity=quantity, condition="", language="", note=counted)
        rows.append(first)
    return rows


def _choosable(pairing: Pairing, usual: Overlap) -> tuple[list[Lot], list[Lot]]:
    """The lots that could be got and given: the usual ones, and other editions that could stand in for them."""
    gets, gives = (_every_edition(supply, pairing) for supply in (pairing.gets, pairing.gives))

    def one_way(lots: dict[int, Lot], back: dict[int, Lot], usual_lots: list[Lot]) -> list[Lot]:
        usual_items = {item for item, _, _ in usual_lots}
        return [lots[item] for item in sorted(lots) if item in usual_items or item not in back]

    return one_way(gets, gives, usual.gets), one_way(gives, gets, usual.gives)


def _every_edition(supply: Supply, pairing: Pairing) -> dict[int, Lot]:
    lots = {item: (item, value, quantity) for item, value, quantity in supply.exact}
    for spare in supply.editions:
        _, _, exact = lots.get(spare.item, (0, 0, 0))
        lots[spare.item] = spare.item, spare.value, min(spare.quantity, exact + supply.wanted[spare.title])
    return {item: lot for item, lot in lots.items() if pairing.allows(item)}


def _narrowed(supply: Supply, most: Mapping[int, int], must_have: set[int]) -> list[Lot]:
    """The supply's lots, with `most` copies of each item at most."""
    exact = [(item, value, min(quantity, most[item])) for item, value, quantity in supply.exact if most.get(item)]
    editions = [spare._replace(quantity=most[spare.item]) for spare in supply.editions if most.get(spare.item)]
    return Supply(exact, editions, supply.wanted).lots(preferred=must_have)


def _dearest(lots: list[Lot], most: int | None = MAX_ROWS) -> Bundle:
    ordered = sorted(lots, key=lambda lot: (-lot[1], lot[0]))
    return tuple((item, quantity) for item, _value, quantity in ordered[:most])
