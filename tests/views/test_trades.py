import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from exchange.models import Entry, Leg, Line, Member, Party, Trade
from exchange.models.trades import circle_of
from exchange.services.trades import feedback, progress
from tests.helpers import accept_offer, drain, make_item, make_member, put
from tests.services.market import configure
from tests.services.trading import act, complete, edit, propose, restock, state
from tests.views.reading import field, main_button, notices, words

HTMX = {"HX-Request": "true"}
SCRIPT = "<script>alert(1)</script>"


def post(client, trade, verb, **fields):
    return client.post(reverse(f"trade_{verb}", args=[trade.pk]), fields, follow=True)


def accept(client, trade):
    return post(client, trade, "accept", seen=field(client.get(trade.get_absolute_url()), "seen"))


def test_contact_details_show_only_once_agreed(club, proposal, as_member):
    bob = as_member(club.bob)
    assert club.ann.email not in bob.get(proposal.get_absolute_url()).text
    assert club.ann.email in accept(bob, proposal).text


@pytest.mark.parametrize("ending", ["declined", "withdrawn", "countered", "lapsed", "expired", "cancelled", "resolved"])
def test_contact_details_do_not_show_on_a_trade_that_came_to_nothing(club, proposal, as_member, ending):
    Member.objects.filter(pk=club.ann.pk).update(contact="12 Example Row")
    Trade.objects.update(state=ending)
    page = as_member(club.bob).get(proposal.get_absolute_url())
    assert page.status_code == 200
    assert (club.ann.email in page.text, "12 Example Row" in page.text) == (False, False)


def test_members_text_stays_text(club, as_member, admin_client):
    configure("0.3", "0.05")  # such a condition counts as damaged
    put(club.ann, "spare", club.catan, condition=SCRIPT, language=SCRIPT, note=SCRIPT)
    drain()
    Member.objects.filter(pk=club.ann.pk).update(contact=f"contact{SCRIPT}")
    accept_offer(club.ann, club.bob)
    trade, ann = accept_offer(club.bob, club.ann), as_member(club.ann)
    post(ann, trade, "message", text=f"message{SCRIPT}")
    post(ann, trade, "sent", tracking=f"tracking{SCRIPT}")
    post(ann, trade, "report", text=f"report{SCRIPT}")
    bob = as_member(club.bob)
    news, page = bob.get(reverse("notifications")), bob.get(trade.get_absolute_url())
    admins = admin_client.get(f"/admin/exchange/trade/{trade.pk}/change/")
    for response in (page, news, admins):
        assert SCRIPT not in response.text
        assert "message&lt;script&gt;" in response.text
    assert all(f"{place}&lt;script&gt;" in page.text for place in ("contact", "tracking", "report"))


def test_a_refused_message_is_not_lost(club, proposal, as_member):
    post(as_member(club.ann), proposal, "withdraw")
    response = post(as_member(club.bob), proposal, "message", text="Shall we meet?")
    assert "can no longer be done" in notices(response)
    assert "Shall we meet?</textarea>" in response.text


def test_a_changed_value_is_shown_before_accepting(club, proposal, as_member):
    bob = as_member(club.bob)
    stale = field(bob.get(proposal.get_absolute_url()), "seen")
    edit(club.azul, value=4200)
    page = post(bob, proposal, "accept", seen=stale)
    assert ("Some values have changed" in notices(page), state(proposal)) == (True, "proposed")
    assert "Azul: $40.00 then, $42.00 now" in words(page)
    post(bob, proposal, "accept", seen=field(page, "seen"))
    assert state(proposal) == "agreed"


def test_a_counter_proposal_says_so(club, proposal, as_member):
    post(as_member(club.ann), proposal, "message", text="Is it complete?")
    restock(club, 2)
    counter = propose(club.bob, club.ann, {club.catan: 2}, {club.azul: 2}, replaces=proposal.pk)
    page = words(as_member(club.ann).get(counter.get_absolute_url()))
    for told in ("bob made a counter-proposal", "You get 2 of Azul, not 1", "Is it complete?"):
        assert told in page


def test_the_page_leads_with_the_next_step(club, proposal, as_member):
    ann, bob = as_member(club.ann), as_member(club.bob)
    assert main_button(bob.get(proposal.get_absolute_url())) == "Accept"
    assert main_button(accept(bob, proposal)) == "I have sent mine"
    post(ann, proposal, "sent")
    assert main_button(post(bob, proposal, "sent")) == "I have received theirs"
    post(ann, proposal, "received")
    assert main_button(post(bob, proposal, "received")) == "Rate"


def test_an_open_page_is_sent_again_only_when_something_has_happened(club, agreed, as_member):
    bob, url = as_member(club.bob), agreed.get_absolute_url()
    poll = {"version": bob.get(url).context["view"].version}
    assert bob.get(url, poll, headers=HTMX).status_code == 204
    act(progress.mark_sent, agreed, club.ann, tracking="RR1")
    fragment = bob.get(url, poll, headers=HTMX).text
    assert ("RR1" in fragment, "<html" in fragment) == (True, False)


def test_news_says_which_trade_and_with_whom(club, proposal, as_member):
    put(club.ann, "spare", club.catan, 0)
    assert f"Swap with ann · Trade {proposal.pk}" in words(as_member(club.bob).get(reverse("notifications")))


def test_changing_ones_mind_about_cancelling_is_limited(club, agreed, as_member):
    ann = as_member(club.ann)
    post(ann, agreed, "sent")
    cancel, carry_on = (reverse(name, args=[agreed.pk]) for name in ("trade_cancel", "trade_continue"))
    statuses = [(ann.post(cancel), ann.post(carry_on))[1].status_code for _ in range(11)]
    assert statuses == [302] * 10 + [429]


@pytest.fixture
def by_hand(three):
    """A proposal of three parcels that no service made."""
    now = timezone.now()
    circle = circle_of(*(member.pk for member in three.members))
    trade = Trade.objects.create(circle=circle, digest="0" * 32, created_at=now, updated_at=now)
    hops = [
        (three.ann, three.bob, three.atlas),
        (three.bob, three.cat, three.beacon),
        (three.cat, three.ann, three.comet),
    ]
    for giver, receiver, item in hops:
        Party.objects.create(trade=trade, member=giver, consented_at=now if giver == three.ann else None)
        leg = Leg.objects.create(trade=trade, giver=giver, receiver=receiver, value=item.value)
        Line.objects.create(leg=leg, item=item, name=item.name, value=item.value, quantity=1)
    return trade


def test_three_parcels_render_export_and_can_be_declined(three, by_hand, as_member):
    bob = as_member(three.bob)
    page = words(bob.get(by_hand.get_absolute_url()))
    for told in ("You get from ann $40.00", "You give to cat $42.00", "cat gives to ann"):
        assert told in page
    assert "Ring with ann and cat" in words(bob.get(reverse("trades")))
    assert len(bob.get(reverse("export_trades")).content.splitlines()) == 4
    assert bob.get(reverse("download_data")).json()["trades"][0]["gets"][0]["name"] == "Atlas"
    assert "Too far" in post(bob, by_hand, "decline", reason="Too far").text
    assert state(by_hand) == "declined"


def test_three_parcels_can_be_finished_and_rated(three, by_hand, as_member):
    for member in (three.bob, three.cat):
        accept(as_member(member), by_hand)
    complete(by_hand)
    assert "How was the parcel from cat?" in words(as_member(three.ann).get(by_hand.get_absolute_url()))
    post(as_member(three.ann), by_hand, "rate", stars=2)
    assert list(Party.objects.exclude(rating=None).values_list("member", "rating")) == [(three.cat.pk, 2)]
    assert not Entry.objects.exists()


def test_the_number_of_queries_does_not_grow(club, agreed, as_member, admin_client):
    def count(client, url):
        client.get(url)
        with CaptureQueriesContext(connection) as captured:
            assert client.get(url).status_code == 200
        return len(captured)

    ann = as_member(club.ann)
    clients = {reverse(page): ann for page in ("download_data", "trades", "notifications")}
    clients |= {agreed.get_absolute_url(): ann, f"/admin/exchange/trade/{agreed.pk}/change/": admin_client}
    few = {url: count(client, url) for url, client in clients.items()}
    for number in range(4):
        act(feedback.send_message, agreed, (club.ann, club.bob)[number % 2], text="Hello")
        ours, theirs = make_item(f"Ours {number}", 100), make_item(f"Theirs {number}", 100)
        put(club.ann, "spare", ours)
        put(club.ann, "wish", theirs)
        other = make_member(f"other{number}", [ours], [theirs])
        drain()
        accept_offer(other, club.ann)
    assert {url: count(client, url) for url, client in clients.items()} == few
