"""The editor, and the ways into it, as a browser without scripts would use them."""

import re
from html import unescape

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Entry, Item, Trade
from exchange.services.trades import refusals
from tests.helpers import drain, make_item, make_member, put
from tests.services.asking import ask, key, names
from tests.services.trading import prefer, propose
from tests.views.reading import notices, words


class Editing:
    """An open editor. Each change posts what the page holds."""

    def __init__(self, client, partner, **start):
        self.client, self.partner = client, partner
        self.address = reverse("editor", args=[partner.pk])
        self.page = client.get(self.address, start)

    @property
    def swap(self):
        return names(self.page.context["draft"])

    def hidden(self, form):
        markup = re.search(rf'<form id="{form}".*?</form>', self.page.text, re.DOTALL)[0]
        return {name: unescape(value) for name, value in re.findall(r'"hidden" name="([^"]+)" value="([^"]*)"', markup)}

    def change(self, copies={}, **more):  # noqa: B006
        posted = self.hidden("choices")
        posted |= {name.removeprefix("seen-"): seen for name, seen in posted.items() if name.startswith("seen-")}
        posted |= {f"line-{row}": count for row, count in copies.items()}
        self.page = self.client.post(self.address, posted | {name.replace("_", "-", 1): more[name] for name in more})
        return self.swap

    def sweep(self, action):
        return unescape(re.search(rf'name="sweep" value="(gets-{action}[^"]*)"', self.page.text)[1])

    def send(self, **more):
        return self.client.post(reverse("editor_send", args=[self.partner.pk]), self.hidden("propose") | more)


@pytest.fixture
def edit(as_member):
    return lambda member, partner, **start: Editing(as_member(member), partner, **start)


@pytest.fixture
def dice(club):
    item = make_item("Dice", 400)
    put(club.ann, "spare", item)
    put(club.bob, "wish", item)
    return item


def test_it_starts_from_the_offer_and_evening_up_keeps_what_was_chosen(club, dice, edit):
    assert edit(club.ann, club.bob, even="on").swap == [{"Azul": 1}, {"Catan": 1}]
    ann = edit(club.ann, club.bob)
    assert ann.swap == [{"Azul": 1}, {"Catan": 1, "Dice": 1}]
    assert "Even it up: give $45.00" in words(ann.page)
    assert ann.change(even="on")[1] == {"Catan": 1}
    assert ann.change({key(club.ann, dice): 1})[1] == {"Catan": 1, "Dice": 1}
    assert "Even it up" not in words(ann.page)


def test_unticking_changes_that_row_alone(club, dice, edit):
    ann = edit(club.ann, club.bob)
    assert ann.change({key(club.ann, club.catan): ""}) == [{"Azul": 1}, {"Dice": 1}]
    assert "This swap is uneven. You get $40.00 and give $4.00, which is $36.00 less." in words(ann.page)


def test_ask_fills_the_other_side_from_wishes_and_one_tap_from_anything(club, dice, edit):
    pin, atlas = make_item("Pin", 550), make_item("Atlas", 1000)
    put(club.ann, "spare", pin, 4)
    put(club.bob, "spare", atlas)
    ann = edit(club.ann, club.bob, ask=key(club.bob, atlas))
    assert ann.swap == [{"Atlas": 1}, {"Dice": 1}]
    assert ann.change(even="on") == [{"Atlas": 1}, {"Dice": 1, "Pin": 1}]
    assert ann.send(message="For my shelf").status_code == 302
    assert (Trade.objects.get().by_hand, Trade.objects.get().events.get().text) == (True, "For my shelf")


def test_nothing_is_suggested_below_the_receiver_s_standards_or_against_an_unvalued_copy(club, edit):
    put(club.eve, "spare", make_item("Pin", 5300), condition="Played")
    eve = edit(club.eve, club.bob, ask=key(club.bob, club.azul))
    assert "Even it up: give $39.75" in words(eve.page)
    prefer(club.bob, worst_grade=1)
    assert eve.change(even="on") == [{"Azul": 1}, {}]
    assert "Below standards" in words(eve.page)
    put(club.ann, "spare", unvalued := make_item("Map", None))
    ann = edit(club.ann, club.bob)
    ann.change({key(club.ann, unvalued): 1, key(club.ann, club.catan): ""})
    assert ("No balance: 1 copy has no value" in words(ann.page), "Even it up" in words(ann.page)) == (True, False)


def test_a_counter_starts_from_the_proposal_and_is_marked(club, dice, edit, as_member):
    propose(club.ann, club.bob, {club.azul: 1}, {club.catan: 1})
    bob = edit(club.bob, club.ann)
    assert "These are the terms of the open proposal" in words(bob.page)
    bob.change({key(club.ann, dice): 1})
    assert "You also give 1 × Dice" in words(as_member(club.ann).get(bob.send().url))


def test_another_edition_is_marked_as_wished_for_and_is_no_ask(db, edit):
    cheap, dear = (make_item("Heron", value, code=name, edition=name) for name, value in (("A", 400), ("B", 500)))
    golem = make_item("Golem", 450)
    ann, bob = make_member("ann", spares=[golem]), make_member("bob", [golem], [cheap, dear])
    put(ann, "wish", cheap, any_edition=True)
    editing = edit(ann, bob)
    assert "Heron B $5.00 Wished for" in words(editing.page)
    assert editing.change({key(bob, cheap): "", key(bob, dear): 1})[0] == {"Heron · B": 1}
    editing.send()
    assert (Trade.objects.get().by_hand, Trade.objects.get().legs.get(receiver=ann).lines.get().edition) == (False, "B")


def test_a_refused_proposal_keeps_its_choices_and_its_message(club, dice, edit):
    ann = edit(club.ann, club.bob)
    ann.change({key(club.ann, club.catan): ""})
    put(club.bob, "spare", club.azul, note="Dented")
    page = ann.send(message="A long letter", knowingly="on")
    assert ("The terms changed" in notices(page), "A long letter" in page.text) == (True, True)
    assert (names(page.context["draft"]), Trade.objects.exists()) == ([{"Azul · Dented": 1}, {"Dice": 1}], False)


@pytest.mark.parametrize("choices", ["x", "1*1,", "1*-1", "9" * 30 + "*1"])
def test_unreadable_choices_are_refused(club, edit, choices):
    assert "could not be read" in notices(edit(club.ann, club.bob).send(choices=choices))


def test_a_long_list_shows_wished_spares_first_and_can_be_searched_and_swept(club, edit):
    cards = [make_item(f"Card {n:02}", 1 + n) for n in range(60)]
    for card in cards:
        put(club.bob, "spare", card)
    for card in cards[:20]:
        put(club.eve, "wish", card)
    eve = edit(club.eve, club.bob)

    def shown():
        return list(map(int, re.findall(r"Card (\d+)", words(eve.page))))

    assert shown() == list(range(19, 11, -1))
    eve.change(gets_outside=33)
    assert shown() == [*range(19, -1, -1), *range(59, 47, -1)]
    eve.change(gets_find="card 4", gets_sort="name")
    assert shown()[:4] == [4, 14, 24, 34]
    assert len(eve.change(sweep=eve.sweep("add"))[0]) == 2  # by the search that was on screen
    assert len(eve.change(sweep=eve.sweep("add"))[0]) == 20
    eve.change(gets_up_to="0.05")
    assert len(eve.change(gets_up_to="", sweep=eve.sweep("drop"))[0]) == 15
    eve.change(gets_find="card 19")
    assert ("Card 19" in words(eve.page), "Take these" in words(eve.page)) == (True, False)


def test_a_private_list_cannot_be_browsed_or_asked_from_by_guessing(club, edit):
    secret = make_item("Secret", 100)
    put(club.bob, "spare", secret)
    prefer(club.bob, private_lists=True)
    guess = key(club.bob, secret)
    ann = edit(club.ann, club.bob, ask=guess)
    ann.change({guess: 1}, gets_find="secret", even="on")
    assert "Secret" not in ann.page.text
    ask(club.bob, club.ann, gives=[secret])
    assert edit(club.ann, club.bob).swap == [{"Secret": 1}, {}]


def test_a_blocked_member_sees_no_spares_in_it(club, edit):
    refusals.refuse(member=club.bob, partner=club.ann, now=timezone.now())
    page = words(edit(club.ann, club.bob, ask=key(club.bob, club.azul)).page)
    assert ("Azul" in page, "rule out a swap" in page) == (False, True)


def test_ask_stands_wherever_a_spare_is_shown_unless_its_owner_takes_none(club, as_member):
    put(club.eve, "wish", club.azul)
    drain()
    eve, asking = as_member(club.eve), f"{reverse('editor', args=[club.bob.pk])}?ask={key(club.bob, club.azul)}"
    pages = [
        club.azul.get_absolute_url(),
        club.bob.get_absolute_url(),
        reverse("member_list", args=[club.bob.pk, "spare"]),
    ]
    for_wish = reverse("wish_ask", args=[club.eve.entries.get().pk])
    assert [asking in eve.get(page).text for page in pages] == [True] * 3
    assert (for_wish in eve.get(reverse("lists")).text, eve.get(for_wish).url) == (True, asking)
    prefer(club.bob, takes_asks=False)
    assert ["?ask=" in eve.get(page).text for page in [*pages, for_wish]] == [False] * 4


def test_a_wish_for_any_edition_lists_whom_to_ask(club, as_member):
    mini = make_item("Azul", 1000, code="mini", edition="Mini")
    Item.objects.filter(pk=mini.pk).update(title_key=club.azul.title_key)
    make_member("cat", spares=[mini]), make_member("dan", spares=[mini], private_lists=True)
    put(club.eve, "wish", club.azul, any_edition=True)
    page = as_member(club.eve).get(reverse("wish_ask", args=[Entry.objects.get(member=club.eve).pk])).text
    assert re.findall(r"Ask: (\w+)", page) == ["cat", "bob"]
