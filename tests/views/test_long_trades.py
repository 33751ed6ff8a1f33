"""The pages of a trade with more lines than fit on one."""

import re
from types import SimpleNamespace

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Item, Line
from exchange.services.imports.albums import add_album
from exchange.services.trades import feedback, problems, progress
from tests.helpers import accept_offer, drain, make_item, make_member, put
from tests.services.trading import act, complete, prefer
from tests.snapshots import built_once
from tests.views.reading import notices, words

HTMX = {"HX-Request": "true"}


@built_once
def cards():
    """Ann's Crown (50.00) and her 60 pennies for Bob's Sceptre (50.00) and his 30 cards of 1.00."""
    pennies = [make_item(f"Penny {n}", 1 + n % 3, edition=f"Set {10 - n % 2 * 8}", number=str(n)) for n in range(60)]
    anns = [make_item("Crown", 5000), *pennies]
    bobs = [make_item("Sceptre", 5000), *(make_item(f"Card {n}", 100) for n in range(30))]
    ann, bob = make_member("ann", bobs, anns), make_member("bob", anns, bobs)
    drain()
    return SimpleNamespace(ann=ann, bob=bob, sceptre=bobs[0])


@built_once
def trade(cards):
    accept_offer(cards.ann, cards.bob)
    return accept_offer(cards.bob, cards.ann)


def pennies_on(response):
    return list(dict.fromkeys(map(int, re.findall(r"Penny (\d+)", words(response).partition("Rule out an item")[0]))))


def test_a_review_has_its_button_first_and_can_be_searched_and_sorted(cards, as_member):
    ann, address = as_member(cards.ann), cards.bob.get_absolute_url()
    page = words(ann.get(address))
    assert page.index("61 lines, 61 copies") < page.index("Propose this swap") < page.index("Crown")
    assert pennies_on(ann.get(address, {"sort": "name", "gives_page": 2})) == list(range(9, 19))
    assert pennies_on(ann.get(address, {"find": "penny 5", "up_to": "0.01", "sort": "name"})) == [15, 45, 51, 54, 57]


def test_packing_is_in_binder_order_and_its_ticks_are_saved(cards, trade, as_member):
    ann, pack = as_member(cards.ann), reverse("trade_pack", args=[trade.pk])
    in_order = [*range(1, 60, 2), *range(0, 60, 2)]
    assert pennies_on(ann.get(pack)) == in_order[:49]
    first, second = Line.objects.filter(name__in=["Penny 1", "Penny 3"]).order_by("name").values_list("pk", flat=True)
    for line in (first, second):
        answer = ann.post(pack, {f"line-{line}": 1}, headers=HTMX)
    assert words(answer) == "2 of 61 copies packed"
    as_member(cards.bob).post(pack, {"lines": first})
    assert pennies_on(ann.get(pack, {"left": "on"}))[:2] == [5, 7]
    prefer(cards.bob, contact="9 Sample Way")
    slip = ann.get(reverse("trade_slip", args=[trade.pk]))
    assert (pennies_on(slip), "9 Sample Way" in slip.text) == (in_order, True)


@pytest.mark.parametrize(
    "address", ["/catalogue/", "/catalogue/?sort=binder", "/lists/spare/?sort=name", "/export/lists.csv"]
)
def test_numbers_sort_as_numbers(club, as_member, address):
    add_album(name="Cup", values=dict.fromkeys(["10", "2", "1", "11"], 20), now=timezone.now())
    for sticker in Item.objects.filter(edition="Cup"):
        put(club.ann, "spare", sticker)
    numbers = re.findall(r"Sticker (\d+)", as_member(club.ann).get(address).text)
    assert list(dict.fromkeys(numbers)) == ["1", "2", "10", "11"]


def test_the_conversation_comes_before_the_items_and_is_paged(cards, trade, as_member):
    for number in range(10):
        act(feedback.send_message, trade, cards.bob, text=f"Note {number}")
    act(progress.mark_sent, trade, cards.bob, tracking="https://post.example.org/track?n=1 <b>")
    ann = as_member(cards.ann)
    page = ann.get(trade.get_absolute_url())
    assert words(page).index("I have sent mine") < words(page).index("Note 9") < words(page).index("Sceptre")
    assert ("Note 4" in page.text, "Note 4" in ann.get(trade.get_absolute_url(), {"talk": 2}).text) == (False, True)
    assert page.text.count('<a href="https://post.example.org/track?n=1" rel="nofollow">') == 2
    assert "1</a> &lt;b&gt;" in page.text


@pytest.mark.parametrize(
    ("answer", "shown"), [({"contact": "9 Sample Way"}, "9 Sample"), ({"in_person": "on"}, "Swaps in")]
)
def test_an_address_is_asked_for_on_accepting_and_the_sender_is_told(club, proposal, as_member, answer, shown):
    ann, bob, page = as_member(club.ann), as_member(club.bob), proposal.get_absolute_url()
    assert ["Where should your items go?" in client.get(page).text for client in (ann, bob)] == [True, False]
    accept_offer(club.bob, club.ann)
    assert "ann has been asked for an address" in words(bob.get(page))
    assert "Type your address" in notices(ann.post(reverse("trade_address", args=[proposal.pk]), follow=True))
    assert "Where should" not in ann.post(reverse("trade_address", args=[proposal.pk]), answer, follow=True).text
    assert str(club.bob.notifications.latest("pk")) == "ann said where their items should go"
    assert (shown in bob.get(page).text, "has been asked" in bob.get(page).text) == (True, False)


@pytest.fixture
def turns(club, as_member):
    def turns():
        pages = (as_member(member).get(reverse("trades")) for member in (club.ann, club.bob))
        return [re.search(r'<span class="tag[^>]*>\s*(.*?)\s*<', page.text, re.DOTALL)[1] for page in pages]

    return turns


def test_my_trades_says_whose_turn_it_is(club, agreed, turns):
    prefer(club.ann, contact="1 Sample Way")
    assert turns() == ["Waiting for bob", "Give your address"]
    prefer(club.bob, contact="9 Sample Way")
    act(progress.mark_sent, agreed, club.ann)
    assert turns() == ["Waiting for bob", "Your turn to send"]
    act(progress.mark_sent, agreed, club.bob)
    act(progress.ask_to_cancel, agreed, club.bob)
    assert turns() == ["Answer the request to cancel", "Confirm when it arrives"]
    complete(agreed)
    act(feedback.rate, agreed, club.ann, stars=5)
    assert turns() == ["Completed", "Your turn to rate"]


def test_in_person_it_is_the_turn_of_whoever_has_yet_to_confirm(club, agreed, turns):
    prefer(club.ann, in_person=True)
    assert turns() == ["Meet and swap", "Meet and swap"]
    act(progress.mark_received, agreed, club.ann)
    assert turns() == ["Waiting for bob", "Meet and swap"]


def test_a_reported_trade_waits_for_an_admin_only_once_its_members_have_done_their_part(club, agreed, turns, as_member):
    prefer(club.bob, contact="9 Sample Way")
    act(progress.mark_received, agreed, club.ann)
    act(problems.report_problem, agreed, club.ann, text="The box is dented")
    assert turns() == ["Your turn to send", "Waiting for ann"]
    assert "· Problem reported Waiting for ann" in words(as_member(club.bob).get(reverse("trades")))
    act(progress.mark_sent, agreed, club.ann)
    assert turns() == ["Waiting for bob", "Confirm when it arrives"]
    act(progress.mark_received, agreed, club.bob)
    assert turns() == ["Waiting for an admin", "Waiting for an admin"]


def test_the_banner_says_what_was_reported(club, agreed, as_member):
    act(problems.report_problem, agreed, club.ann, text="The box is empty")
    for member in (club.ann, club.bob):
        banner = words(as_member(member).get(agreed.get_absolute_url())).partition("Send your items")[0]
        assert ("The box is empty" in banner, "Withdraw my report" in banner) == (True, member == club.ann)
