"""Saving a page that was opened before someone else's change."""

import re

import pytest
from django.contrib.auth.models import Group

from exchange.models import Member, SiteSettings
from tests.services.swapping import announce_day


def as_opened(client, address):
    """What the page's form posts if nothing on it is touched."""
    page = client.get(address)
    posted = dict(re.findall(r'name="(shown-\w+)" value="(\w+)"', page.text))
    for bound in page.context["adminform"].form:
        value, widget = bound.value(), bound.field.widget
        if hasattr(widget, "decompress"):
            posted |= {f"{bound.name}_{part}": each for part, each in enumerate(widget.decompress(value)) if each}
        elif value is not None and value is not False:
            posted[bound.name] = value
    return posted


def test_an_old_page_undoes_no_change_that_a_member_has_made(club, admin_client):
    address = f"/admin/exchange/member/{club.ann.pk}/change/"
    form = as_opened(admin_client, address)
    Member.objects.update(paused=True, contact="2 New Row")
    club.ann.groups.add(Group.objects.create(name="New"))
    assert admin_client.post(address, form | {"username": "anne"}).status_code == 302
    ann = Member.objects.get(username="anne")
    assert (ann.paused, ann.contact, ann.groups.count()) == (True, "2 New Row", 1)


@pytest.mark.parametrize(("typed", "is_told"), [(4, True), (7, False)])
def test_a_field_that_both_changed_is_asked_about_once(club, admin_client, typed, is_told):
    address = "/admin/exchange/sitesettings/1/change/"
    form = as_opened(admin_client, address) | {"top_k": typed}
    SiteSettings.objects.update(top_k=7, name="Renamed")
    page = admin_client.post(address, form)
    assert ("changed elsewhere" in page.text, SiteSettings.load().top_k) == (is_told, 7)
    admin_client.post(address, form | dict(re.findall(r'name="(shown-\w+)" value="(\w+)"', page.text)))
    assert (SiteSettings.load().top_k, SiteSettings.load().name) == (typed, "Renamed")


def test_an_old_page_does_not_move_a_swap_day_back(club, admin_client):
    day = announce_day([])
    address = f"/admin/exchange/swapday/{day.pk}/details/"
    form = as_opened(admin_client, address)
    later = day.starts_at.replace(year=day.starts_at.year + 1)
    type(day).objects.update(starts_at=later)
    assert admin_client.post(address, form | {"place": "The attic"}).status_code == 302
    day.refresh_from_db()
    assert (day.place, day.starts_at) == ("The attic", later)


def test_a_helper_does_not_overwrite_what_another_noted_at_the_door(drawn, admin_client):
    packed = drawn.day.attendances.get(member=drawn.dan).packing_lines.first()
    address = f"/admin/exchange/swapday/{drawn.day.pk}/door/{drawn.dan.pk}/"
    type(packed).objects.update(forgotten=1)
    for seen, forgotten in ((0, 1), (1, 0)):
        admin_client.post(address, {f"line-{packed.pk}": 0, f"seen-line-{packed.pk}": seen})
        packed.refresh_from_db()
        assert packed.forgotten == forgotten
