from django.contrib.auth import authenticate
from django.urls import reverse
from django.utils import timezone

from exchange.models import Item, Member, Trade
from exchange.services.accounts import setup_link
from exchange.services.demo_site import sign_ins
from exchange.services.demo_site.community import add_demo
from exchange.services.demo_site.removal import has_real_members
from exchange.services.matching.rings import standing_rings
from exchange.services.trades import feedback, progress
from tests.commands.running import run
from tests.helpers import accept_offer, accept_proposal, accept_ring, make_member


def test_the_printed_accounts_can_finish_a_trade_with_each_other(demo_password):
    now, (first, second) = timezone.now(), (authenticate(username=f"demo{n}", password=demo_password) for n in (1, 2))
    assert (first.offers.get(rank=1).partner, second.offers.get(rank=1).partner) == (second, first)
    trade = accept_offer(first, second)
    accept_proposal(trade, second, now)
    for step, more in ((progress.mark_received, {}), (feedback.rate, {"stars": 5})):
        for member in (first, second):
            step(trade=trade, member=member, now=now, **more)
    assert Trade.objects.get(pk=trade.pk).state == "completed"


def test_a_newcomer_has_a_proposal_and_a_ring_that_the_others_can_sign_in_to_accept(demo_password):
    run("verify")
    newcomer = Member.objects.get(username="demo1")
    assert newcomer.trades.filter(state="proposed").count() == 1
    assert standing_rings(newcomer)
    trade = accept_ring(newcomer)
    for other in trade.members.exclude(pk=newcomer.pk):
        accept_proposal(trade, authenticate(username=other.username, password=demo_password))
    assert Trade.objects.get(pk=trade.pk).state == "agreed"
    assert Item.objects.filter(finish="foil").editions().filter(finish="normal").exists()


def test_the_demo_admin_has_power_only_while_the_demo_is_served(demo_password, client):
    admin_password = sign_ins.open_admin()
    assert authenticate(username="demo-admin", password=demo_password) is None
    assert client.login(username="demo-admin", password=admin_password)
    assert client.get(reverse("admin:index")).status_code == 200
    assert not has_real_members()
    sign_ins.close_admin()
    assert client.get(reverse("admin:index")).status_code == 302
    assert authenticate(username="demo-admin", password=admin_password) is None
    assert setup_link.issue_link()


def test_a_real_member_is_never_given_a_demo_password_or_power(demo_password):
    make_member("demo-admin")
    Member.objects.filter(username__in=["demo-admin", "demo2"]).update(email="someone@example.com")
    assert sign_ins.open_admin() is None
    assert not Member.objects.filter(is_staff=True).exists()
    assert authenticate(username="demo2", password=add_demo(now=timezone.now())) is None
