"""What the site no longer uses still does what it did."""

import pytest
from django.utils import timezone

from exchange.models import MatchingState, RingMark, RingOffer
from exchange.old_names import retired
from exchange.services.matching import ring_queue
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.ring_marks import insert_ring_marks
from exchange.services.matching.ring_runs import RingRun
from tests.helpers import drain, put
from tests.services.circles import make_circle


@pytest.fixture
def circle(db):
    return make_circle()


@pytest.mark.parametrize(("edited", "sleeps"), [(False, 0), (True, 4)])
def test_a_batch_sleeps_while_direct_offers_are_owed_but_still_ends(circle, edited, sleeps):
    insert_ring_marks(RingMark.Kind.ROUTINE, [circle.ann.pk], timezone.now())
    RingOffer.objects.all().delete()
    marks, giving_way = ring_queue.claim_backlog(now=timezone.now()), retired.GivingWay()
    before = giving_way.sleeps_left
    if edited:
        put(circle.eve, "wish", circle.azul)
    run = RingRun.start(Mirror(), now=timezone.now(), between_steps=giving_way)
    assert len(run.search(circle.ann.pk).rings) == 1
    assert before - giving_way.sleeps_left == sleeps
    run.work_off(marks)
    assert circle.ann.ring_offers.count() == 1


@pytest.mark.parametrize(("edited", "carries_on"), [(False, True), (True, False)])
def test_the_backlog_stops_for_an_edit(circle, django_capture_on_commit_callbacks, edited, carries_on):
    put(circle.bob, "spare", circle.brass, 2)
    drain()
    assert ring_queue.claim_backlog(now=timezone.now())
    revision = MatchingState.load().revision
    if edited:
        put(circle.bob, "spare", circle.brass, 3)
        drain()
    with django_capture_on_commit_callbacks() as sent:
        retired.pass_on_relay(revision=revision)
    assert any("find_rings_backlog" in callback.args for callback in sent) == carries_on
    assert bool(MatchingState.load().ring_relay_until) == carries_on  # or the next sweep starts it again
