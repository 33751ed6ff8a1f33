"""Short ways to act on a trade, and to look at it."""

from django.utils import timezone

from exchange.models import Member, SiteSettings, Trade
from exchange.services.accounts import members
from exchange.services.database.locks import locked_members
from exchange.services.items import catalogue
from exchange.services.trades import progress, proposals, refusals, viewing
from exchange.services.trades.terms import terms_of
from tests.helpers import accept_offer, drain, put

REFEREE = Member(pk=0, is_staff=True)  # an admin who is part of no trade
ANN_FREE = {("wish", "Azul"): (1, 0), ("spare", "Catan"): (1, 0)}


def act(service, trade, member=None, **arguments):
    service(trade=trade, **{"now": timezone.now()} | ({"member": member} if member else {}) | arguments)


def propose(member, partner, gets, gives, **arguments):
    """Propose these terms by the search's rules. Pass `after` to post from a page that was opened earlier."""
    gets, gives = (
        tuple(sorted((item.pk, item.value, count) for item, count in bundle.items())) for bundle in (gets, gives)
    )
    with locked_members([member.pk, partner.pk]) as members:
        terms = terms_of(members[member.pk], members[partner.pk], gets, gives)
        shown = {"seen": terms.digest, "after": proposals.last_agreed(member)}
        return proposals.propose_parcels(member=member, parcels=terms, now=timezone.now(), **shown | arguments)


def cancel_and_allow_again(trade, member):
    """Cancelling declines the deal, so the member also undoes that."""
    act(progress.cancel, trade, member)
    refusals.undo_refusal(refusal=member.refusals.get(), now=timezone.now())


def state(trade):
    return Trade.objects.get(pk=trade.pk).state


def prefer(member, **changes):
    members.update_member(member=member, changes=changes, now=timezone.now())


def edit(item, **fields):
    for name, value in fields.items():
        setattr(item, name, value)
    catalogue.save_item(item=item, now=timezone.now())


def view(trade, member, now=None):
    trade = Trade.objects.get(pk=trade.pk)
    return viewing.view_of(trade=trade, member=member, site=SiteSettings.load(), now=now or timezone.now())


def agree(club):
    drain()
    accept_offer(club.ann, club.bob)
    return accept_offer(club.bob, club.ann)


def complete(trade):
    for member in trade.members.all():
        act(progress.mark_received, trade, member)


def restock(club, quantity):
    for member, wish, spare in ((club.ann, club.azul, club.catan), (club.bob, club.catan, club.azul)):
        put(member, "wish", wish, quantity)
        put(member, "spare", spare, quantity)
    drain()
