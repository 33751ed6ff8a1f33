"""A market with one ring, and the workers' part in finding rings."""

from types import SimpleNamespace

from django.utils import timezone

from exchange.services.matching import ring_queue
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.ring_runs import RingRun
from tests.helpers import drain, make_item, make_member


def make_circle():
    """Ann's Azul (40.00) can go to Bob, his Brass (45.00) to Cy, and Cy's Catan (42.00) to Ann. No two can swap."""
    azul, brass, catan = make_item("Azul", 4000), make_item("Brass", 4500), make_item("Catan", 4200)
    ann, bob = make_member("ann", [catan], [azul]), make_member("bob", [azul], [brass])
    cy, eve = make_member("cy", [brass], [catan]), make_member("eve")
    settle()
    return SimpleNamespace(azul=azul, brass=brass, catan=catan, ann=ann, bob=bob, cy=cy, eve=eve, three=[ann, bob, cy])


def settle(now=None):
    """Do all that the workers would, for offers and for rings."""
    drain()
    now, mirror = now or timezone.now(), Mirror()
    while marks := ring_queue.claim_asked(now=now) or ring_queue.claim_backlog(now=now):
        RingRun.start(mirror, now=now).work_off(marks)
