"""A live site, while one writer holds the lock."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

from tests.helpers import PASSWORD
from tests.processes.members import signed_in
from tests.visitor import Visitor


def test_a_live_site_reads_on_and_tells_writers_that_it_is_busy(site):
    invitation = site.invitation()
    with site.started():
        ann, boss, bob = signed_in(site, "ann"), signed_in(site, "boss"), Visitor(site.url)
        cy = Visitor(site.url)
        cy.get(invitation)
        site.rows("UPDATE exchange_member SET last_seen_at = datetime('now', '-1 day'), digest_gain = 0")
        signing_up = {"username": "cy", "email": "cy@example.org", "password1": PASSWORD, "password2": PASSWORD}
        writes = [
            partial(bob.sign_in, "bob"),
            partial(cy.post, "/accounts/signup/", **signing_up),
            partial(Visitor(site.url).get, invitation),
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
