from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.models import SiteSettings, SwapDay
from exchange.services.accounts import setup_link
from exchange.services.messaging.mail import send_due_mail
from exchange.services.operations.housekeeping import keep_house
from exchange.services.swap_days import attending, organising
from tests.admin.helpers import untouched
from tests.helpers import PASSWORD, make_member
from tests.services.swapping import last_news, on

pytestmark = pytest.mark.django_db

SETTINGS = "/admin/exchange/sitesettings/"
YEAR = timezone.now().year + 1
AT_2_IN_SYDNEY = f"DTSTART:{YEAR}0110T030000Z"


def choose(client, zone):
    client.post(SETTINGS, untouched(client.get(SETTINGS)) | {"time_zone": zone})


def type_a_day(client, member):
    times = {"starts_at": f"{YEAR}-01-10T14:00", "deadline": f"{YEAR}-01-09T20:00"}
    client.post("/admin/exchange/swapday/add/", {"name": "Summer swap", "place": "The hall", **times})
    day = SwapDay.objects.get()
    on(day, organising.announce)
    on(day, attending.join, member=member)
    return day


def shown(client, day):
    return client.get(day.get_absolute_url()).text + client.get(f"{day.get_absolute_url()}calendar.ics").text


def test_the_first_admin_chooses_the_zone(client):
    form = {"username": "vera", "email": "v@example.org", "password1": PASSWORD, "password2": PASSWORD}
    link = setup_link.issue_link()
    assert "Select a valid choice" in client.post(link, form | {"time_zone": "../Sydney"}).text
    client.post(link, form | {"time_zone": "Australia/Sydney"})
    page = shown(client, type_a_day(client, make_member("ann")))
    assert ("2 p.m. (Sydney time)" in page, AT_2_IN_SYDNEY in page) == (True, True)


def test_typed_times_stay_on_the_page_when_a_zone_is_chosen(admin_client, as_member):
    day = type_a_day(admin_client, ann := make_member("ann"))
    assert "2 p.m. (UTC)" in shown(admin_client, day)
    assert "Choose the time zone" in admin_client.get("/admin/").text
    for _twice in range(2):
        choose(admin_client, "Australia/Sydney")
    page = shown(as_member(ann), day) + admin_client.get(f"/admin/exchange/swapday/{day.pk}/change/").text
    assert all(text in page for text in ("2 p.m. (Sydney time)", "8 p.m.", AT_2_IN_SYDNEY))
    assert "Choose the time zone" not in admin_client.get("/admin/").text
    assert (last_news(ann)[0], ann.notifications.count()) == ("Put Summer swap in your calendar again", 2)


def test_the_servers_setting_comes_first(admin_client, settings):
    choose(admin_client, "Europe/Berlin")
    day = type_a_day(admin_client, make_member("ann"))
    settings.FIXED_TIME_ZONE = "Australia/Sydney"
    keep_house(now=timezone.now())
    choose(admin_client, "Asia/Tokyo")
    assert AT_2_IN_SYDNEY in shown(admin_client, day)
    assert "SWAPSITE_TIME_ZONE" in admin_client.get(SETTINGS).text


def test_a_workers_mail_is_in_the_clubs_zone(inbox, club):
    SiteSettings.objects.update(time_zone="Australia/Sydney")
    starts_at = timezone.now().replace(YEAR, 1, 10, 3, 0)
    day = SwapDay.objects.create(name="Swap", place="Hall", starts_at=starts_at, deadline=starts_at - timedelta(1))
    on(day, organising.announce)
    send_due_mail(now=timezone.now())
    assert "2 p.m. (Sydney time)" in inbox.last_to("ann@example.org").get_content()
