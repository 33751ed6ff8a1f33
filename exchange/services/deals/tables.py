"""Swapping at a table: two members share one draft on their phones, and it is done when both have confirmed it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from exchange.models import Event, Item, Member, SiteSettings, Table, Trade
from exchange.models.trades import EMPTY_LEG, TradeState, circle_of
from exchange.services.accounts.directory import visible_to
from exchange.services.database.locks import locked_members
from exchange.services.deals.drafts import Choice, Choices, Draft, Edit
from exchange.services.deals.editing import Editor
from exchange.services.deals.sides import HeldSpare, read_sides
from exchange.services.errors import NotAllowed, Refused, Stale
from exchange.services.reservations import Shift, shift_spares
from exchange.services.trades.binding import bind, freeze
from exchange.services.trades.endings import complete_if_received
from exchange.services.trades.lapsing import lapse_unmeetable
from exchange.services.trades.picking import titles_of
from exchange.services.trades.proposals import open_proposal
from exchange.services.trades.spare_lines import undescribed
from exchange.services.trades.terms import frozen_parcels
from exchange.services.trades.timeline import record

CODE_LASTS = timedelta(minutes=10)
TABLE_LASTS = timedelta(hours=2)  # after its last change
MAX_UNLISTED = 200  # lines, at one table
_COPIES_OF_UNLISTED = 99  # that a line can be set to


class Unlisted(NamedTuple):
    """Copies that a member has at the table, but not on their list. Tables store these as lists, in this order."""

    giver: int
    item: int
    condition: str = ""


def tables_of(member: Member) -> QuerySet[Table]:
    return Table.objects.filter(Q(host=member) | Q(guest=member)).select_related("host", "guest")


def unfinished(member: Member, *, now: datetime) -> QuerySet[Table]:
    """The tables at which the member and another have yet to finish."""
    return tables_of(member).filter(guest__isnull=False, trade=None, expires_at__gt=now).order_by("-pk")


def agreed_between(member: Member, partner: Member) -> QuerySet[Trade]:
    """The two members' agreed trades, whose copies are reserved and so are not on the table."""
    return Trade.objects.filter(circle=circle_of(member.pk, partner.pk), state__in=Trade.RESERVING).order_by("pk")


def open_table(*, member: Member, now: datetime) -> Table:
    """Make a table with a new code. The member's earlier codes stop working."""
    with locked_members([member.pk]) as members:
        _check_swapping(members[member.pk])
        Table.objects.filter(host=member, guest=None, expires_at__gt=now).update(expires_at=now)
        return Table.objects.create(host=member, expires_at=now + CODE_LASTS)


def behind_code(code: str, member: Member, *, now: datetime) -> Table:
    """The table with this code, if the member sits at it or may. The refusal says nothing of whose it is."""
    table = Table.objects.filter(code=code).select_related("host").first()
    if table and member.pk in (table.host_id, table.guest_id):
        return table
    _check_swapping(member)
    is_free = table and not table.guest_id and table.expires_at > now and member.can_swap_with(table.host)
    if not (table and is_free and Member.objects.filter(visible_to(member), pk=table.host_id).exists()):
        raise Stale(_("This code has expired, has been used, or is of someone whom you cannot swap with."))
    return table


def join(*, code: str, member: Member, now: datetime) -> Table:
    """Sit down at the table with this code. It starts with the two members' open proposal, or their best swap."""
    with locked_members([member.pk, behind_code(code, member, now=now).host_id]) as members:
        table = behind_code(code, members[member.pk], now=now)
        if member.pk not in (table.host_id, table.guest_id):
            table.guest = members[member.pk]
            _store(table, Editor(table.guest, table.host, SiteSettings.load().rules).usual_choices(), now)
        return table


def draft_at(table: Table, member: Member, site: SiteSettings) -> Draft:
    """The table's draft, as one of its two members sees it."""
    choices = {key: Choice(*fields) for key, *fields in table.choices}
    shown = {key: choice.copies for key, choice in choices.items()}
    unlisted = _unlisted_spares(table, site)
    sides = read_sides(member, table.partner_of(member), site.rules, shown=shown, unlisted=unlisted)
    return Draft(sides, choices, site.rules)


def change(*, table: Table, member: Member, edit: Edit, now: datetime) -> Draft:
    """Edit the draft. If that changes its terms, both members must confirm anew."""
    with _locked(table, member, now):
        before = draft_at(table, member, SiteSettings.load())
        after = before.edited(edit)
        if after.terms.digest != before.terms.digest:
            table.confirmed = {}
        if after.choices != before.asked:
            _store(table, after.choices, now)
        return after


def add_unlisted(*, table: Table, member: Member, item: Item, condition: str = "", now: datetime) -> Draft:
    """Put in a copy of the member's own that is not on their list. Nothing is listed by this."""
    with _locked(table, member, now):
        copy = list(Unlisted(member.pk, item.pk, condition))
        if copy not in table.unlisted:
            if len(table.unlisted) >= MAX_UNLISTED:
                raise Refused(_("A table takes up to %d things that are not listed.") % MAX_UNLISTED)
            table.unlisted.append(copy)
            table.save()
        key = _key_of(table.unlisted.index(copy))
        draft = change(table=table, member=member, edit=Edit({key: 1}), now=now)
        if key not in draft.choices:
            raise NotAllowed(_("%(item)s has been ruled out between you.") % {"item": item.name})
        return draft


def confirm(*, table: Table, member: Member, seen: str, now: datetime) -> None:
    """Say that the terms with the digest `seen` have been swapped. The second to say so completes the trade."""
    if not table.guest_id:
        raise Refused(_("Nobody has scanned the code yet."))
    with locked_members([table.host_id, table.guest_id]):
        if Table.objects.filter(pk=table.pk, trade__digest=seen).exists():
            return  # a double click
        with _locked(table, member, now):
            draft = draft_at(table, member, SiteSettings.load())
            if draft.terms.digest != seen:
                raise Stale(_("The swap changed before you confirmed it. Here it is now."))
            if draft.is_empty:
                raise Refused(_("Put something in the swap first."))
            table.confirmed[str(member.pk)] = seen
            if table.is_confirmed_by(draft.sides.partner, seen):
                table.trade = _complete(draft, now)
            _store(table, draft.choices, now)


def take_back(*, table: Table, member: Member, now: datetime) -> None:
    """Withdraw the member's confirmation."""
    with _locked(table, member, now):
        table.confirmed.pop(str(member.pk), None)
        table.version += 1
        table.save()


def leave(*, table: Table, member: Member, now: datetime) -> None:
    """End the table for both, with nothing swapped."""
    with _locked(table, member, now):
        table.expires_at = now
        table.save()


@contextmanager
def _locked(table: Table, member: Member, now: datetime) -> Iterator[None]:
    """Lock the table's members and reread it and them. Refuses if it is over."""
    with locked_members(filter(None, [table.host_id, table.guest_id])) as members:
        if member.pk not in members:
            raise NotAllowed(_("This is not your table."))
        if not Table.objects.filter(pk=table.pk, trade=None, expires_at__gt=now).exists():
            raise Stale(_("This table is over, so nothing was changed."))
        table.refresh_from_db(from_queryset=tables_of(member))
        member.refresh_from_db()
        yield


def _store(table: Table, choices: Choices, now: datetime) -> None:
    table.choices = [[key, *choice] for key, choice in choices.items()]
    table.version += 1
    table.expires_at = now + TABLE_LASTS
    table.save()


def _check_swapping(member: Member) -> None:
    if member.paused:
        raise Stale(_("Your account is paused. You can change that in Settings."))


def _key_of(place: int) -> int:
    return -1 - place


def _unlisted_spares(table: Table, site: SiteSettings) -> list[HeldSpare]:
    """The table's unlisted copies, less any whose item has left the catalogue."""
    unlisted = [Unlisted(*fields) for fields in table.unlisted]
    items = undescribed({each.item for each in unlisted})
    titles = titles_of(items)
    spares = []
    for place, (giver, item, condition) in enumerate(unlisted):
        if item in titles:
            line = items[item]._replace(quantity=_COPIES_OF_UNLISTED, condition=condition, pk=_key_of(place))
            spares.append((giver, titles[item], line._replace(share=line.share_in(condition, site.shares))))
    return spares


def _complete(draft: Draft, now: datetime) -> Trade:
    """Take the draft through a trade's steps at once, so that it changes the lists and records as any trade does."""
    member, partner = draft.sides.member, draft.sides.partner
    trade = Trade(
        circle=circle_of(member.pk, partner.pk), state=TradeState.AGREED, by_hand=draft.by_hand, in_person=True
    )
    for parcel in draft.terms:
        unlisted = [(line, Shift(quantity=line.quantity)) for line in parcel.lines if (line.pk or 0) < 0]
        shift_spares(parcel.giver, unlisted, now=now)
    trade.replaces = _end_overtaken_proposal(draft, now)
    freeze(trade, draft.terms, consenting=[member, partner], now=now)
    bind(trade, frozen_parcels(trade), now=now)
    record(trade, Event.Kind.AT_TABLE, actor=None, quietly=True, now=now)
    trade.legs.exclude(EMPTY_LEG).update(received_at=now)
    complete_if_received(trade, now)
    lapse_unmeetable([member.pk, partner.pk], now=now)
    return trade


def _end_overtaken_proposal(draft: Draft, now: datetime) -> Trade | None:
    """End the two members' open proposal if it is about any of the same items, or they might swap those twice."""
    member = draft.sides.member
    proposal = open_proposal(member, draft.sides.partner, locking=True)
    items = {item for parcel in draft.terms for item in parcel.copies}
    if not proposal or items.isdisjoint(item for parcel in frozen_parcels(proposal) for item in parcel.copies):
        return None
    record(proposal, Event.Kind.COUNTERED, actor=member, state=TradeState.COUNTERED, quietly=True, now=now)
    return proposal
