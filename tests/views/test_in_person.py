"""Trades whose members meet, and clubs that only meet or only post."""

import re

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Line, SiteSettings
from exchange.services.deals import tables
from exchange.services.trades import progress
from tests.helpers import accept_proposal, make_item, make_member, put
from tests.services.asking import ask, sit_down
from tests.services.trading import act, complete, prefer
from tests.views.reading import notices, words

POSTAL = ["Tracking note", "I have sent mine", "Packing slip", "Where should your items go?", "parcel"]


@pytest.fixture
def page(agreed, as_member):
    return lambda member: words(as_member(member).get(agreed.get_absolute_url()))


def test_one_member_who_swaps_in_person_makes_it_a_meeting_for_both(club, agreed, page, as_member):
    assert "I have sent mine" in page(club.bob)
    prefer(club.ann, in_person=True)
    for member, bring in ((club.ann, "Bring to bob .*Catan"), (club.bob, "Bring to ann .*Azul")):
        assert re.search(f"{bring}.*We have swapped", page(member))
        assert [word for word in POSTAL if word in page(member)] == []
    assert "in person" in notices(as_member(club.bob).post(reverse("trade_sent", args=[agreed.pk])))
    complete(agreed)
    prefer(club.ann, in_person=False)
    assert "How was the swap with ann?" in page(club.bob)


def test_a_parcel_on_its_way_stays_in_the_post(club, agreed, page):
    prefer(club.bob, contact="9 Sample Way")
    act(progress.mark_sent, agreed, club.bob)
    SiteSettings.objects.update(swaps_by="meeting")
    assert ("I have sent mine" in page(club.ann), "9 Sample Way" in page(club.ann)) == (True, True)


def test_a_club_that_only_meets_sees_no_addresses_countries_or_slips(club, agreed, as_member):
    prefer(club.bob, contact="9 Sample Way", country="FI")
    put(club.bob, "spare", club.azul, 2)
    ann = as_member(club.ann)
    addresses = [reverse(name, args=[agreed.pk]) for name in ("trade", "trade_pack", "trade_slip")]
    addresses += [
        reverse("directory"),
        reverse("preferences"),
        club.bob.get_absolute_url(),
        club.azul.get_absolute_url(),
    ]

    def showing():
        return [
            bool(re.search("Sample Way|Finland|Packing slip", ann.get(each, follow=True).text)) for each in addresses
        ]

    assert showing() == [True] * 7
    SiteSettings.objects.update(swaps_by="meeting")
    assert showing() == [False] * 7
    as_member(club.bob).post(reverse("preferences"), {"takes_asks": "on"})
    club.bob.refresh_from_db()
    assert (club.bob.contact, club.bob.country) == ("9 Sample Way", "FI")


def test_a_setting_that_still_limits_a_member_stays_in_reach(club, as_member):
    prefer(club.bob, country="FI", domestic_only=True)
    SiteSettings.objects.update(swaps_by="meeting")
    assert 'name="domestic_only"' in as_member(club.bob).get(reverse("preferences")).text


def test_a_club_that_only_posts_is_not_asked_about_meeting(club, agreed, as_member):
    addresses = [reverse("offers"), reverse("trades"), reverse("preferences"), agreed.get_absolute_url()]

    def showing():
        return [bool(re.search("Swap now|I swap in person", as_member(club.ann).get(each).text)) for each in addresses]

    assert showing() == [True] * 4
    SiteSettings.objects.update(swaps_by="post")
    assert showing() == [False] * 4


def test_to_bring_gathers_the_meetings_in_binder_order(club, agreed, as_member):
    cards = [make_item(f"Card {number}", 100, edition="Set", number=str(number)) for number in (10, 2, 1)]
    cat, dan = make_member("cat", in_person=True), make_member("dan", in_person=True)
    for card, receiver in zip(cards, (cat, dan, cat), strict=True):
        put(club.ann, "spare", card)
        accept_proposal(ask(club.ann, receiver, gives=[card]), receiver)
    ann = as_member(club.ann)
    assert "To bring" in words(ann.get(reverse("trades")))
    page = words(ann.get(reverse("to_bring")))
    assert re.findall(r"Card (\d+) #\d+ For (\w+)", page) == [("1", "cat"), ("2", "dan"), ("10", "cat")]
    assert "Catan" not in page
    ticks = {f"line-{line.pk}": 1 for line in Line.objects.filter(name__in=["Card 2", "Azul"])}
    assert words(ann.post(reverse("to_bring"), ticks, headers={"HX-Request": "true"})) == "1 of 3 copies packed"
    assert [line.name for line in Line.objects.filter(packed=True)] == ["Card 2"]


def test_a_code_shows_a_stranger_nothing_and_fetching_it_takes_no_seat(club, as_member, client):
    table = tables.open_table(member=club.ann, now=timezone.now())
    link = reverse("table_join", args=[table.code])
    assert "/login/" in client.get(link).url
    assert "ann" not in words(as_member(club.eve).get(link)).split()
    assert as_member(club.bob).post(link).url == table.get_absolute_url()
    late = as_member(club.eve).get(link)
    assert (late.status_code, re.findall(r"\b(?:ann|bob|Azul)\b", words(late))) == (404, [])


def test_a_table_s_poll_answers_only_when_something_has_changed(club, as_member):
    table = sit_down(club.ann, club.bob)

    def poll(version):
        return as_member(club.ann).get(table.get_absolute_url(), {"version": version}, headers={"HX-Request": "true"})

    assert poll(table.version).status_code == 204
    assert poll(0)["HX-Redirect"] == table.get_absolute_url()
    as_member(club.bob).post(reverse("table_leave", args=[table.pk]))
    assert poll(table.version)["HX-Redirect"] == table.get_absolute_url()
    assert "This table is over" in words(as_member(club.ann).get(table.get_absolute_url()))
