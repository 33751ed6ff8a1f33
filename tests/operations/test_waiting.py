"""While one writer holds the lock."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta
from functools import partial

import pytest
from django.core.cache import cache
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from exchange.models import Member, Notification
from exchange.services.errors import Busy
from exchange.services.locking import locked_members
from exchange.services.waiting import patience
from tests.helpers import PASSWORD, put
from tests.operations.members import signed_in
from tests.visitor import Visitor


@contextmanager
def members_held():
    """Another connection is changing every member and their news."""
    held, done = threading.Event(), threading.Event()

    def hold():
        with closing(connection), locked_members(Member.objects.values_list("pk", flat=True)):
            list(Notification.objects.select_for_update())
            held.set()
            done.wait(120)

    with ThreadPoolExecutor(1) as pool:
        holder = pool.submit(hold)
        try:
            assert held.wait(60)
            yield
        finally:
            done.set()
        holder.result()


@pytest.mark.django_db(transaction=True)
def test_pages_leave_their_own_writes_for_next_time(club, proposal, client):
    client.force_login(club.bob)
    Member.objects.update(last_seen_at=timezone.now() - timedelta(days=1))
    cache.set("expired", 1, timeout=-5)
    pages = [reverse("offers"), reverse("notifications"), proposal.get_absolute_url(), reverse("wanted")]
    with members_held():
        assert [client.get(page).status_code for page in pages] == [200] * len(pages)
        with patience(0):
            assert cache.get_or_set("expired", 2) == 2
    assert club.bob.notifications.filter(read=False).exists()
    client.get(reverse("notifications"))
    assert not club.bob.notifications.filter(read=False).exists()
    assert Member.objects.get(pk=club.bob.pk).last_seen_at > timezone.now() - timedelta(hours=1)


@pytest.mark.django_db(transaction=True)
def test_any_blocked_write_raises_busy(club):
    with members_held(), patience(0):
        for write in (partial(put, club.ann, "wish", club.catan), club.ann.save):
            with pytest.raises(Busy):
                write()


@pytest.mark.django_db(transaction=True)
def test_sign_ins_from_one_address_at_once_all_succeed(club):
    def sign_in(name):
        with closing(connection):
            return Client().post(reverse("account_login"), {"login": name, "password": PASSWORD}).status_code

    with ThreadPoolExecutor(9) as pool:
        assert set(pool.map(sign_in, ["ann", "bob", "eve"] * 3)) == {302}
    cache.clear()


def test_a_live_site_reads_on_and_tells_writers_that_it_is_busy(site):
    site.manage("shell", "-c", "Invitation.objects.create(token='link', expires_at='2999-01-01T00:00Z')")
    with site.started():
        ann, boss, bob = signed_in(site, "ann"), signed_in(site, "boss"), Visitor(site.url)
        site.rows("UPDATE exchange_member SET last_seen_at = datetime('now', '-1 day'), digest_gain = 0")
        signing_up = {"username": "cy", "email": "cy@example.org", "password1": PASSWORD, "password2": PASSWORD}
        writes = [
            partial(bob.sign_in, "bob"),
            partial(Visitor(site.url).post, "/accounts/signup/", **signing_up),
            partial(Visitor(site.url).get, "/invitations/link/"),
            partial(boss.post, "/admin/exchange/item/1/change/", code="Azul", name="Azul"),
            *[partial(ann.post, "/lists/wish/1/", quantity=2)] * 20,
        ]
        with closing(sqlite3.connect(site.database, timeout=60)) as writer, ThreadPoolExecutor(len(writes)) as pool:
            writer.execute("BEGIN IMMEDIATE")
            blocked = [pool.submit(write) for write in writes]
            assert "Azul" in ann.get("/offers/").text
            assert boss.get("/admin/").status == boss.get("/admin/exchange/item/1/change/").status == 200
            for answer in (future.result() for future in blocked):
                assert (answer.status, "The site is busy" in answer.text) == (503, True)
        assert bob.sign_in("bob").url.endswith("/offers/")
        assert ann.post("/lists/wish/1/", quantity=2).status == 200
