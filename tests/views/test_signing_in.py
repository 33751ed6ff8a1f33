import pytest
from allauth.core.internal.ratelimit import cache_lock
from django.db import connection
from django.test import Client
from django.urls import reverse

from exchange.models import Member
from tests.helpers import PASSWORD
from tests.views.signing_in import change_email, invite


def sign_in(client, name, password=PASSWORD, url=None):
    return client.post(url or reverse("account_login"), {"login": name, "password": password})


@pytest.mark.django_db
def test_thirty_people_on_one_address_sign_up_and_in_with_slips():
    link = invite(places=30)
    for name in (f"guest{number}" for number in range(30)):
        client, form = Client(), {"username": name, "email": f"{name}@example.org", "password1": PASSWORD}
        client.get(link)
        assert client.post(reverse("account_signup"), form | {"password2": "slip"}).status_code == 200
        assert client.post(reverse("account_signup"), form | {"password2": PASSWORD}).status_code == 302
        client.logout()
        assert "not correct" in sign_in(client, name, "slip").text
        assert sign_in(client, name).status_code == 302
    assert Member.objects.count() == 30


def test_guessing_one_password_is_stopped_and_stops_nobody_else(club, client):
    for guess in range(5):
        assert "not correct" in sign_in(client, "ann", f"guess {guess}").text
    assert "Too many failed" in sign_in(client, "ann").text
    assert sign_in(client, "bob").status_code == 302


@pytest.mark.parametrize(
    ("referrer", "page"),
    [("http://testserver/offers/?a=b", "/offers/?a=b"), ("https://example.org/x", "/"), ("http://testserver//x", "/")],
)
def test_a_button_pressed_after_the_sign_in_expired_returns_to_its_page(club, client, referrer, page):
    pressed = client.post(reverse("offer_accept", args=[club.bob.pk]), headers={"Referer": referrer})
    assert sign_in(client, "ann", url=pressed.url).url == page


def test_a_browser_at_a_buttons_address_is_taken_to_its_page(club, proposal, client):
    client.force_login(club.bob)
    response = client.get(reverse("trade_accept", args=[proposal.pk]), headers={"Accept": "text/html"})
    assert response.url == proposal.get_absolute_url()


def test_wrong_passwords_count_against_the_account_however_it_is_reached(club, client, as_member):
    login, ann = reverse("account_login"), as_member(club.ann)
    for name, host in (("ANN", "localhost:1"), ("ann@example.org", "127.0.0.1:2")):
        assert "not correct" in client.post(login, {"login": name, "password": "x"}, headers={"Host": host}).text
    for route, field in (("delete_account", "password"), ("account_change_password", "oldpassword")):
        assert "not your password" in ann.post(reverse(route), {field: "x"}).text
    assert "not your password" in change_email(ann, "new@example.org", password="x")
    for name in ("ann", "Ann@example.org"):
        assert "Too many failed" in sign_in(client, name).text


@pytest.mark.django_db(transaction=True)
def test_allauth_names_its_locks_as_our_cache_expects():
    """The cache turns such a key into a transaction. Under another name it would be a row, and could be left behind."""
    with cache_lock("counter") as locked:
        assert (locked, connection.in_atomic_block) == (True, True)
    assert not connection.in_atomic_block
