"""Short ways to make a swap by hand, and to swap at a table."""

from django.utils import timezone

from exchange.models import Entry, Member, SiteSettings, Table
from exchange.services.deals import editing, tables
from exchange.services.deals.drafts import Choice, Edit
from exchange.services.trades import proposals


def editor(member, partner):
    return editing.Editor(
        Member.objects.get(pk=member.pk), Member.objects.get(pk=partner.pk), SiteSettings.load().rules
    )


def key(owner, item, **described):
    return Entry.objects.get(member=owner, kind="spare", item=item, **described).pk


def choose(owner, items):
    """Choices of some items, or of a dict of their quantities."""
    return {key(owner, item): Choice(items[item] if isinstance(items, dict) else 1, fixed=True) for item in items}


def send(member, partner, choices, **arguments):
    """Press the editor's button, and confirm."""
    maker = editor(member, partner)
    posted = {"seen": maker.draft(choices).terms.digest, "after": proposals.last_agreed(member), "knowingly": True}
    posted |= {"replaces": maker.proposal and maker.proposal.pk, "now": timezone.now()}
    return editing.send(member=member, partner=partner, choices=choices, **posted | arguments)


def ask(member, partner, gets=(), gives=(), **arguments):
    return send(member, partner, choose(partner, gets) | choose(member, gives), **arguments)


def names(draft):
    return [{line.description: line.quantity for line in parcel.lines} for parcel in draft.terms]


def sit_down(host, guest):
    code = tables.open_table(member=host, now=timezone.now()).code
    return tables.join(code=code, member=guest, now=timezone.now())


def seen_at(table, member):
    return tables.draft_at(Table.objects.get(pk=table.pk), member, SiteSettings.load())


def at(table, service, member, **arguments):
    return service(table=Table.objects.get(pk=table.pk), member=member, **{"now": timezone.now()} | arguments)


def set_copies(table, member, copies):
    return at(table, tables.change, member, edit=Edit(copies))


def confirm(table, *members):
    """Returns the trade, once there is one."""
    for member in members:
        at(table, tables.confirm, member, seen=seen_at(table, member).terms.digest)
    return Table.objects.get(pk=table.pk).trade
