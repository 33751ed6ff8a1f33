"""Pages say what keeps a copy from a member, and tell a cap from their standards."""

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.services.entries import lists
from tests.helpers import make_item, make_member, put
from tests.services.trading import prefer
from tests.views.reading import words


def pages_of_bobs_azul(club, client):
    return [words(client.get(each)) for each in (spares_page(club.bob), club.azul.get_absolute_url())]


def spares_page(member):
    return reverse("member_list", args=[member.pk, "spare"])


@pytest.mark.parametrize(
    ("standards", "said"),
    [
        ({"worst_grade": 2}, "Below your standards: too worn"),
        ({"languages": 1}, "Below your standards: another language"),
        ({"cheapest_item": 5000}, "Below your standards: cheaper than $50.00"),
        ({"worst_grade": 2, "languages": 1}, "Below your standards: too worn, another language"),
        ({"worst_grade": 3, "languages": 3, "cheapest_item": 4000}, ""),
    ],
)
def test_anothers_copy_is_marked_with_the_reason(club, as_member, standards, said):
    put(club.bob, "spare", club.azul, condition="Played", language="German")
    prefer(club.ann, **standards)
    for page in pages_of_bobs_azul(club, as_member(club.ann)):
        assert (said in page, "Below your" in page) == (True, bool(said))


def test_a_wishs_own_standard_decides_and_wishes_are_not_marked(club, as_member):
    put(club.bob, "spare", club.azul, condition="Played")
    prefer(club.ann, worst_grade=1, cheapest_item=4000)
    put(club.bob, "wish", make_item("Pin", 100))
    wish = club.ann.entries.get(kind="wish")
    lists.change_entry(member=club.ann, entry_id=wish.pk, fields={"worst_grade": 0}, now=timezone.now())
    ann = as_member(club.ann)
    wishes = words(ann.get(reverse("member_list", args=[club.bob.pk, "wish"])))
    assert not any("Below your" in page for page in [*pages_of_bobs_azul(club, ann), wishes])


def test_the_automatic_cap_is_not_called_a_standard(club, as_member):
    cheap, dear = (make_item("Sky Jelly", v, code=name, edition=name) for name, v in (("Old", 200), ("New", 45000)))
    owner, *_others = (make_member(name, spares=[dear]) for name in ("cat", "dan", "fay"))
    eve, cat = as_member(club.eve), as_member(owner)
    eve.post(reverse("entry_add", args=["wish", cheap.pk]), {"any_edition": "on"})
    for client, address, said in [
        (eve, reverse("lists"), "3 above your cap of $6.00"),
        (eve, reverse("catalogue"), "offered by 0 · 3 above your cap of $6.00"),
        (eve, spares_page(owner), "Above your cap of $6.00"),
        (eve, dear.get_absolute_url(), "Above your cap of $6.00"),
        (cat, reverse("lists", args=["spare"]), "Above 1 member’s cap"),
        (cat, dear.get_absolute_url(), "Yours is above their cap"),
    ]:
        page = words(client.get(address))
        assert (said in page, "below" in page.lower()) == (True, False), address

    put(club.bob, "spare", cheap, condition="Poor")
    prefer(club.eve, worst_grade=2)
    assert "1 below your standards 3 above your cap of $6.00" in words(eve.get(reverse("lists")))
