"""While one writer holds the lock."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from functools import partial

import pytest
from django.core.cache import cache
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from exchange.models import Member
from exchange.services.database.lock_timeouts import lock_timeout
from exchange.services.errors import Busy
from tests.helpers import PASSWORD, put
from tests.threads import members_held


@pytest.mark.django_db(transaction=True)
def test_pages_leave_their_own_writes_for_next_time(club, proposal, client):
    client.force_login(club.bob)
    Member.objects.update(last_seen_at=timezone.now() - timedelta(days=1))
    cache.set("expired", 1, timeout=-5)
    pages = [reverse("offers"), reverse("notifications"), proposal.get_absolute_url(), reverse("wanted")]
    with members_held():
        assert [client.get(page).status_code for page in pages] == [200] * len(pages)
        with lock_timeout(0):
            assert cache.get_or_set("expired", 2) == 2
    assert club.bob.notifications.filter(read=False).exists()
    client.get(reverse("notifications"))
    assert not club.bob.notifications.filter(read=False).exists()
    assert Member.objects.get(pk=club.bob.pk).last_seen_at > timezone.now() - timedelta(hours=1)


@pytest.mark.django_db(transaction=True)
def test_any_blocked_write_raises_busy(club):
    with members_held(), lock_timeout(0):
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
