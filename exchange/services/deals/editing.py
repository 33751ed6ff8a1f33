"""The editor: a deal rebalanced round what one member says of each item. Nothing here is stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from exchange.matching import Rules
from exchange.matching.deals import Bundle, Lot
from exchange.matching.editions import Supply
from exchange.matching.overlap import Overlap
from exchange.models import Member, Trade
from exchange.services.deals.rebalancing import evened, tailor
from exchange.services.matching.overlaps import Pairing, pairings
from exchange.services.trades.proposals import open_proposal
from exchange.services.trades.terms import Term, Terms, current_terms, frozen_terms

MAX_ROWS = 200  # on each side. A row posts up to two fields, and Django refuses a form of more than 1,000


class Wish(TextChoices):
    """What the member says of one item."""

    MUST = "must", _("Must have")
    MAY = "may", _("If it fits")
    DROP = "drop", _("Drop")


class Choices(NamedTuple):
    wishes: Mapping[int, Wish] = {}
    most: Mapping[int, int] = {}  # copies, by item
    keep: Bundle = ()  # what is got in the draft on screen
    even: bool = False


class Row(NamedTuple):
    line: Term  # with all the copies that could change hands
    wish: Wish
    most: int
    included: int  # copies in the draft
    alternative: bool  # another edition, which comes in only when it is asked for or a cheaper one is dropped


@dataclass(frozen=True)
class Draft:
    terms: Terms | None  # None if no fair swap fits
    evener: Terms | None  # if what is given can come nearer to what is got
    proposal: Trade | None  # the open one, which this would counter
    gets: list[Row]
    gives: list[Row]
    unlisted: int  # cheaper items that have no row

    @property
    def is_the_proposal(self) -> bool:
        return bool(self.terms and self.proposal and self.terms.digest == self.proposal.digest)


def draft(*, member: Member, partner: Member, rules: Rules, choices: Choices) -> Draft:
    """With a proposal open, the items that it leaves out start as dropped, and its quantities as the most."""
    pairing = pairings(member, [partner])[partner]
    proposal = open_proposal(member, partner)
    usual = pairing.overlap()
    can_get, can_give = _choosable(pairing, usual)
    proposed = {item: n for parcel in frozen_terms(proposal, member) for item, n in parcel.bundle} if proposal else {}
    wishes = {}
    most = {}
    for item, _value, quantity in can_get + can_give:
        wishes[item] = choices.wishes.get(item, Wish.DROP if proposal and item not in proposed else Wish.MAY)
        most[item] = min(choices.most.get(item, proposed.get(item, quantity)), quantity)
    must_have = {item for item, wish in wishes.items() if wish == Wish.MUST}
    gets, gives = (
        _narrowed(supply, {item: most[item] for item, _, _ in lots if wishes[item] != Wish.DROP}, must_have)
        for supply, lots in ((pairing.gets, can_get), (pairing.gives, can_give))
    )
    overlap = Overlap(gets, gives, smallest=pairing.smallest)
    found = tailor(overlap, rules, dropped=set(), must_have=must_have, keep=choices.keep, even=choices.even)
    better = evened(overlap, rules, *found, must_have=must_have) if found else None

    included = dict(found[0] + found[1]) if found else {}
    listed = [_dearest(lots, first={*proposed, *must_have}) for lots in (can_get, can_give)]
    deals = [(partner, *listed), (partner, *(found or ((), ()))), (partner, found[0] if found else (), better or ())]
    rows, terms, evener = current_terms(member, deals)  # type: ignore[arg-type]
    in_usual = {item for item, _, _ in usual.gets + usual.gives}

    def row(line: Term) -> Row:
        item = line.item_id
        return Row(line, wishes[item], most[item], included.get(item, 0), alternative=item not in in_usual)

    return Draft(
        terms=terms if found else None,
        evener=evener if better else None,
        proposal=proposal,
        gets=[row(line) for line in rows.gets.lines],
        gives=[row(line) for line in rows.gives.lines],
        unlisted=len(wishes) - sum(map(len, listed)),
    )


def possibilities(member: Member, partner: Member, overlap: Overlap) -> Terms:
    """All that could go each way or, if that is too much to show, the dearest of it."""
    return current_terms(member, [(partner, _dearest(overlap.gets), _dearest(overlap.gives))])[0]


def _choosable(pairing: Pairing, usual: Overlap) -> tuple[list[Lot], list[Lot]]:
    """Each way, the usual lots and the other editions that could stand in for them."""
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
    """The lots that the supply gives when it holds at most these copies."""
    exact = [(item, value, min(quantity, most[item])) for item, value, quantity in supply.exact if most.get(item)]
    editions = [spare._replace(quantity=most[spare.item]) for spare in supply.editions if most.get(spare.item)]
    return Supply(exact, editions, supply.wanted).lots(preferred=must_have)


def _dearest(lots: list[Lot], first: set[int] | frozenset[int] = frozenset()) -> Bundle:
    ordered = sorted((item not in first, -value, item, quantity) for item, value, quantity in lots)
    return tuple((item, quantity) for _later, _value, item, quantity in ordered[:MAX_ROWS])
