"""The demo is slow to build, so its tests share a file, and with it a worker."""

import pytest
from django.contrib.auth import authenticate
from django.urls import reverse
from django.utils import timezone

from exchange.models import Entry, Item, Member, SiteSettings, SwapDay, Trade
from exchange.services.accounts import setup_link
from exchange.services.accounts.personal_data import personal_data
from exchange.services.demo_site import sign_ins
from exchange.services.demo_site.community import add_demo
from exchange.services.demo_site.removal import has_real_members, remove_demo
from exchange.services.demo_site.sign_ins import open_admin
from exchange.services.errors import Refused
from exchange.services.matching.rings import standing_rings
from exchange.services.swap_days import attending, door
from exchange.services.trades import feedback, progress
from tests.commands.running import run
from tests.helpers import accept_offer, accept_proposal, accept_ring, drain, make_item, make_member, put
from tests.services.promises import check_sheets, faults
from tests.services.swapping import draw_and_publish, moves, on, start_handover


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


def test_the_demo_has_a_gift_and_an_ask_for_the_second_account(demo_password):
    gift, ask = Trade.objects.filter(by_hand=True).order_by("pk")
    assert (gift.state, gift.on_record) == ("completed", False)
    assert (ask.state, str(ask.parties.get(consented_at=None))) == ("proposed", "demo2")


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


@pytest.mark.slow
def test_a_newcomer_finishes_the_demos_swap_day_and_keeps_their_sheet(demo_password, settings):
    settings.WAIT_SCALE = 0.4
    day = SwapDay.objects.get()
    model = Member.objects.get(username="demo1")
    listed = {kind: [entry.item for entry in model.entries.filter(kind=kind)] for kind in ("wish", "spare")}
    eve = make_member("eve", listed["wish"], listed["spare"])
    on(day, attending.join, member=eve)
    draw_and_publish(day)
    check_sheets(day)
    assert day.attendances.exclude(pile=None).count() >= 35
    start_handover(day, Member.objects.all())
    on(day, door.close)
    remove_demo(now=timezone.now())
    drain()
    [sheet] = personal_data(eve)["swap_days"]
    assert sheet["gets"]
    assert faults() == []


def test_removing_the_demo_removes_its_swap_day(demo_password):
    day = SwapDay.objects.get()
    for attendance in day.attendances.order_by("pk")[12:]:  # a small hall is quicker to draw
        on(day, attending.leave, member=attendance.member)
    draw_and_publish(day)
    assert moves(day)
    remove_demo(now=timezone.now())
    assert not SwapDay.objects.exists()
    assert not Member.objects.exists()
