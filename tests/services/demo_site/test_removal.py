import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Entry, Item, Member, SiteSettings, Trade
from exchange.services.demo_site.removal import remove_demo
from exchange.services.demo_site.sign_ins import open_admin
from exchange.services.errors import Refused
from exchange.services.trades import progress
from tests.commands.running import run
from tests.helpers import accept_offer, accept_proposal, drain, make_item, make_member, put


def test_real_members_keep_their_lists_and_history(demo_password, client):
    now = timezone.now()
    own, traded, listed = make_item("Azul", 40000), make_item("demo-900", 40000), Item.objects.get(code="demo-1")
    ann, partner = make_member("ann", [traded], [own]), Member.objects.get(username="demo7")
    put(partner, "wish", own)
    put(partner, "spare", traded)
    drain()
    trade = accept_offer(ann, partner)
    accept_proposal(trade, partner, now)
    progress.mark_sent(trade=trade, member=ann, now=now)
    put(ann, "wish", listed)
    Member.objects.filter(username="demo2").update(is_staff=True)
    Entry.objects.filter(member__username="demo2").delete()
    Trade.objects.filter(members__username="demo2").delete()
    open_admin()

    removal = remove_demo(now=now)
    drain()

    assert (removal.members, removal.kept_items) == (40, [listed, traded])
    assert sorted(map(str, Member.objects.all())) == ["Former member", "ann", "demo2"]
    assert set(Item.objects.all()) == {own, traded, listed}
    assert set(ann.entries.values_list("item", "quantity", "reserved")) == {(i.pk, 1, 0) for i in (own, traded, listed)}
    assert Trade.objects.get(members=ann).state == "cancelled"
    assert not Trade.objects.filter(state__in=Trade.OPEN).exists()
    assert not SiteSettings.load().is_demo
    client.force_login(ann)
    assert client.get(reverse("trade", args=[trade.pk])).status_code == 200
    run("verify")


def test_a_site_that_never_was_a_demo_is_left_alone(db):
    make_member("demo1")
    with pytest.raises(Refused, match="no demo data"):
        remove_demo(now=timezone.now())
