"""Nobody agrees to something untrue, and nobody is left without recourse."""

from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission
from django.utils import timezone

from exchange.matching.deals import fingerprint_of
from exchange.models import Notification, Offer, SiteSettings
from exchange.models.trades import Fate
from exchange.services.errors import NotAllowed, Stale
from exchange.services.imports.catalogue import import_catalogue
from exchange.services.items import catalogue
from exchange.services.operations.housekeeping import keep_house
from exchange.services.trades import feedback, problems, progress, proposals, refusals, rulings
from tests.helpers import (
    accept_offer,
    accept_proposal,
    drain,
    make_item,
    make_member,
    put,
)
from tests.services.market import configure, reprice, stock
from tests.services.promises import assert_settled, check_reservations
from tests.services.trading import (
    ANN_FREE,
    REFEREE,
    act,
    cancel_and_allow_again,
    complete,
    edit,
    prefer,
    propose,
    restock,
    state,
    view,
)

DAY = timedelta(days=1)


@pytest.fixture
def admin(db):
    return make_member("boss", is_staff=True, is_superuser=True)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda c: put(c.bob, "spare", c.azul, condition="Water damaged"), "to “Azul · Water damaged”"),
        (lambda c: put(c.ann, "spare", c.catan, language="Finnish"), "to “Catan · Finnish”"),
        (lambda c: put(c.ann, "spare", c.catan, note="No box"), "to “Catan · No box”"),
        (lambda c: edit(c.azul, edition="Mini"), "to “Azul · Mini”"),
        (lambda c: edit(c.azul, value=500), "too far apart"),
        (lambda c: edit(c.azul, value=None), "Azul no longer has a value"),
        (lambda c: import_catalogue(data=b"code,value\nCatan,5\n", now=timezone.now()), "too far apart"),
        (
            lambda c: catalogue.merge_items(keep=make_item("Azul 2", 4000), duplicates=[c.azul], now=timezone.now()),
            "to “Azul 2”",
        ),
        (lambda c: configure("0.95", "0"), "too far apart"),
    ],
)
def test_a_proposal_that_has_become_untrue_lapses(club, proposal, change, reason):
    change(club)
    assert state(proposal) == "lapsed"
    assert reason in club.bob.notifications.get(event__kind="lapsed").event.text


def test_accepting_finds_a_change_that_nothing_announced(club, proposal):
    reprice(club.azul, 500)
    with pytest.raises(Stale, match="too far apart"):
        accept_proposal(proposal, club.bob)
    assert state(proposal) == "lapsed"


def test_a_smaller_change_of_value_must_have_been_seen(club, proposal):
    edit(club.azul, value=4200)
    today = view(proposal, club.bob).today
    assert [(change.line.value, change.worth) for change in today.changes] == [(4000, 4200)]
    with pytest.raises(Stale, match="values have changed"):
        act(proposals.accept, proposal, club.bob, seen=proposal.digest)
    act(proposals.accept, proposal, club.bob, seen=today.digest)
    assert state(proposal) == "agreed"


def test_a_counter_proposal_shows_what_changed_and_keeps_the_conversation(club, proposal):
    act(feedback.send_message, proposal, club.ann, text="Hello")
    dice = make_item("Dice", 300)
    put(club.bob, "spare", dice, 2)
    put(club.ann, "wish", dice, 2)
    second = propose(club.bob, club.ann, {club.catan: 1}, {club.azul: 1, dice: 1}, replaces=proposal.pk)
    third = propose(club.ann, club.bob, {club.azul: 1, dice: 2}, {club.catan: 1}, replaces=second.pk)
    seen = view(third, club.bob)
    assert [event.kind for event in seen.events] == ["proposed", "message", "reproposed", "reproposed"]
    assert [(each.line.name, each.mine, each.before, each.after) for each in seen.changed_lines] == [
        ("Dice", True, 1, 2)
    ]


def test_an_offer_that_equals_an_agreed_trade_makes_a_new_proposal(club, agreed):
    restock(club, 2)
    again = accept_offer(club.ann, club.bob)
    assert (again.digest, state(again)) == (agreed.digest, "proposed")
    assert accept_offer(club.ann, club.bob) == again


def test_a_double_click_makes_one_trade_even_with_stock_for_two(club):
    restock(club, 2)
    trade = propose(club.ann, club.bob, {club.azul: 1}, {club.catan: 1})
    after, terms = proposals.last_agreed(club.bob), (club.bob, club.ann, {club.catan: 1}, {club.azul: 1})
    assert propose(*terms, after=after) == propose(*terms, after=after) == trade
    drain()
    assert propose(*terms, after=after) == trade
    assert propose(*terms) != trade


@pytest.mark.parametrize("move", [(progress.mark_sent, "ann"), (progress.mark_received, "bob")])
def test_sending_or_receiving_clears_a_request_to_cancel(club, agreed, move):
    act(progress.mark_sent, agreed, club.bob)
    act(progress.cancel, agreed, club.ann)
    act(move[0], agreed, getattr(club, move[1]))
    act(progress.cancel, agreed, club.bob)
    assert state(agreed) == "agreed"


def test_changing_ones_mind_about_cancelling_sends_one_notice(club, agreed):
    act(progress.mark_sent, agreed, club.bob)
    for _ in range(5):
        act(progress.cancel, agreed, club.ann)
        act(progress.drop_cancellation, agreed, club.ann)
    assert club.bob.notifications.filter(event__kind__startswith="cancel").count() == 2


@pytest.mark.parametrize(
    ("ending", "anns", "bobs", "end", "left"),
    [
        ("completed", Fate.ARRIVED, Fate.LOST, "resolved", {("wish", "Azul"): (1, 0)}),
        ("completed", Fate.KEPT, Fate.KEPT, "cancelled", ANN_FREE),
        ("completed", Fate.ARRIVED, Fate.ARRIVED, "completed", {}),
        ("cancelled", Fate.ARRIVED, Fate.KEPT, "resolved", {("wish", "Azul"): (1, 0)}),
        ("cancelled", Fate.ARRIVED, Fate.ARRIVED, "completed", {}),
    ],
)
def test_a_ruling_after_the_end_leaves_the_stock_right(club, agreed, ending, anns, bobs, end, left):
    complete(agreed) if ending == "completed" else cancel_and_allow_again(agreed, club.bob)
    act(problems.report_problem, agreed, club.ann, text="Not so")
    check_reservations()
    act(rulings.resolve, agreed, admin=REFEREE, fates={club.ann.pk: anns, club.bob.pk: bobs}, note="")
    assert (state(agreed), stock(club.ann)) == (end, left)
    drain()
    assert_settled()


def test_a_returned_parcel_comes_back_as_it_was_described_and_to_the_same_wish(club):
    put(club.bob, "spare", club.azul, condition="Mint", language="German")
    put(club.ann, "wish", club.azul, 0)
    put(club.ann, "wish", club.azul, any_edition=True)
    drain()
    accept_offer(club.ann, club.bob)
    complete(trade := accept_offer(club.bob, club.ann))
    act(problems.report_problem, trade, club.ann, text="Sent back")
    act(rulings.resolve, trade, admin=REFEREE, fates={club.ann.pk: Fate.ARRIVED, club.bob.pk: Fate.KEPT}, note="")
    assert (stock(club.ann), club.bob.entries.get().remarks) == ({("any", "Azul"): (1, 0)}, "Mint · German")


def test_a_late_ruling_never_takes_a_copy_that_another_trade_has_reserved(club, agreed):
    cancel_and_allow_again(agreed, club.bob)
    drain()
    accept_offer(club.ann, club.bob)
    accept_offer(club.bob, club.ann)
    act(problems.report_problem, agreed, club.ann, text="I had posted it")
    act(rulings.resolve, agreed, admin=REFEREE, fates={club.ann.pk: Fate.LOST, club.bob.pk: Fate.KEPT}, note="")
    check_reservations()


def test_a_problem_can_be_reported_for_thirty_days_and_once(club, agreed):
    complete(agreed)
    with pytest.raises(NotAllowed, match="for 30 days"):
        act(problems.report_problem, agreed, club.ann, text="Late", now=timezone.now() + 30 * DAY)
    act(problems.report_problem, agreed, club.ann, text="Torn", now=timezone.now() + 29 * DAY)
    act(rulings.resume, agreed, admin=REFEREE, note="It looks fine")
    assert state(agreed) == "completed"
    with pytest.raises(NotAllowed, match="already looked"):
        act(problems.report_problem, agreed, club.ann, text="Torn!")


def test_admins_are_told_of_a_problem_until_it_is_settled(club, agreed, admin):
    helper, _bystander = make_member("helper", is_staff=True), make_member("bystander", is_staff=True)
    helper.user_permissions.add(Permission.objects.get(codename="change_trade"))
    now, told = timezone.now(), Notification.objects.filter(topic="problem")
    act(problems.report_problem, agreed, club.ann, text="Nothing came", now=now)
    assert {notice.member for notice in told} == {admin, helper}
    assert told[0].get_absolute_url() == f"/admin/exchange/trade/{agreed.pk}/change/"
    act(problems.write_to_members, agreed, admin=REFEREE, text="Do you have a receipt?")
    assert (state(agreed), club.bob.notifications.latest("pk").event.text) == ("disputed", "Do you have a receipt?")
    for days, notices in ((0.9, 2), (1, 4), (1.5, 4), (2, 6)):
        keep_house(now=now + days * DAY)
        assert told.all().count() == notices
    act(rulings.resume, agreed, admin=REFEREE, note="")
    keep_house(now=now + 5 * DAY)
    assert told.all().count() == 6


def days_of(trade, last):
    """Keep house daily, and return the day of each event that this makes."""
    start = timezone.now()
    for day in range(1, last + 1):
        keep_house(now=start + day * DAY)
    return [((event.at - start).days, event.kind) for event in trade.events.filter(at__gt=start)]


def test_an_abandoned_trade_is_cancelled_after_a_warning(club, agreed):
    reminders = [(day, "reminded") for day in (7, 14, 21)]
    assert days_of(agreed, 50) == [*reminders, (23, "warned"), (30, "abandoned")]
    assert (state(agreed), stock(club.ann)) == ("cancelled", ANN_FREE)


def test_an_abandoned_trade_with_a_parcel_sent_goes_to_the_admins(club, agreed, admin):
    SiteSettings.objects.update(abandon_days=4)
    act(progress.mark_sent, agreed, club.ann)
    assert days_of(agreed, 4) == [(2, "warned"), (4, "escalated")]
    assert (state(agreed), admin.notifications.count()) == ("disputed", 1)


def test_the_warning_always_comes_first_and_acting_cancels_it(club, agreed):
    late = timezone.now() + 400 * DAY
    keep_house(now=late)
    act(feedback.send_message, agreed, club.ann, text="Still here", now=late + DAY)
    keep_house(now=late + 20 * DAY)
    assert [event.kind for event in agreed.events.all()][2:] == ["warned", "message", "reminded"]


@pytest.mark.parametrize(("sent", "end", "news"), [(False, "cancelled", "departed"), (True, "disputed", "escalated")])
def test_deactivating_a_member_deals_with_their_trades(club, agreed, admin, sent, end, news):
    if sent:
        act(progress.mark_sent, agreed, club.bob)
    prefer(club.ann, is_active=False)
    assert (state(agreed), club.bob.notifications.latest("pk").event.kind) == (end, news)
    assert admin.notifications.count() == sent
    check_reservations()


def test_contacts_show_only_while_there_is_something_to_finish_or_report(club, agreed):
    assert view(agreed, club.bob).contact == club.ann
    complete(agreed)
    assert view(agreed, club.bob).contact == club.ann
    assert view(agreed, club.bob, timezone.now() + 31 * DAY).contact is None
    refusals.refuse(member=club.ann, partner=club.bob, now=timezone.now())
    assert view(agreed, club.bob).contact is None
    act(problems.report_problem, agreed, club.bob, text="Let me see the address")
    assert view(agreed, club.bob).contact is None


def test_the_next_step_leads(club, agreed):
    assert view(agreed, club.ann).next_action == "send"
    act(progress.mark_sent, agreed, club.ann)
    assert (view(agreed, club.ann).next_action, view(agreed, club.bob).next_action) == (None, "send")
    act(progress.mark_sent, agreed, club.bob)
    assert view(agreed, club.ann).next_action == "receive"


@pytest.mark.parametrize("proposed", [False, True])
@pytest.mark.parametrize(("extra", "offers"), [(1, 0), (900, 0), (1100, 2)])
def test_much_the_same_deal_stays_declined(club, proposed, extra, offers):
    if proposed:
        act(proposals.decline, accept_offer(club.ann, club.bob), club.bob, reason="Postage")
    else:
        deal = club.bob.offers.get().deal
        refusals.refuse(
            member=club.bob,
            partner=club.ann,
            deal=fingerprint_of([deal.gets, deal.gives]),
            reason="Postage",
            now=timezone.now(),
        )
    added = make_item("Token", extra)
    put(club.ann, "wish", added)
    put(club.bob, "spare", added)
    drain()
    assert (Offer.objects.count(), club.bob.refusals.get().reason) == (offers, "Postage")


def test_open_proposals_are_made_up_for_with_further_offers(club):
    configure("0.8", "0.05", 2)
    for number in range(4):
        make_member(f"rival{number}", [club.catan], [club.azul])
    drain()
    trades = [accept_offer(club.ann, offer.partner) for offer in club.ann.offers.all()]
    drain()
    assert club.ann.offers.count() == 4
    assert_settled()
    act(proposals.withdraw, trades[0], club.ann)
    drain()
    assert club.ann.offers.count() == 3


def test_a_ruling_lapses_a_proposal_for_the_copy_that_it_takes_away(club, agreed):
    cancel_and_allow_again(agreed, club.ann)
    drain()
    again = accept_offer(club.ann, club.bob)
    act(problems.report_problem, agreed, club.ann, text="I had posted it")
    act(rulings.resolve, agreed, admin=REFEREE, fates={club.ann.pk: Fate.LOST, club.bob.pk: Fate.KEPT}, note="")
    assert state(again) == "lapsed"
    assert again.events.last().text == "ann no longer has Catan to spare."
