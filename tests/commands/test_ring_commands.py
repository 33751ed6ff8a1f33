import json
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.utils import timezone

from exchange.models import Item, Member, RingOffer, SiteSettings, TuningPreview
from exchange.services.jobs import run_due_jobs
from exchange.services.matching.tuning import start_preview
from exchange.services.matching.verify_rings import ring_faults
from tests.commands.running import run
from tests.helpers import drain, make_item, make_member, put
from tests.services.circles import settle

HEADER = "member,rank,gets_from,gives_to,gets_value,gives_value,third_value,gets,gives,third"


def faults():
    return "\n".join(ring_faults(Member.objects.order_by("pk")))


def test_export_rings_searches_afresh(circle):
    RingOffer.objects.all().delete()
    bob = "bob,1,ann,cy,40.00,45.00,42.00,Azul*1,Brass*1,Catan*1"
    assert run("export_rings", "--member=BOB").splitlines() == [HEADER, bob]
    assert len(run("export_rings").splitlines()) == 4
    put(circle.cy, "wish", circle.brass, 0)
    assert run("export_rings").splitlines() == [HEADER]


def test_export_rings_refuses_an_unknown_member(db):
    with pytest.raises(CommandError, match="No member is called zed"):
        run("export_rings", "--member=zed")


@pytest.mark.parametrize(("rings", "served"), [(True, 4), (False, 2)])
def test_the_report_and_the_preview_count_rings(circle, rings, served):
    make_member("di", [circle.brass], [circle.azul])
    drain()
    SiteSettings.objects.update(rings=rings)
    report = json.loads(run("market_report"))
    assert (report["with_offer"], report["with_offer_or_ring"]) == (2, served)

    job = TuningPreview(member=circle.eve, beta=Decimal(1), epsilon=Decimal(0))
    start_preview(job=job, now=timezone.now())
    run_due_jobs(now=timezone.now())
    job.refresh_from_db()
    assert [(row["coverage"], row["with_ring"]) for row in job.result["rows"]] == [(40, 20 * served), (0, 0)]
    assert job.result["curve"][0]["with_ring"] == 20 * served


def test_verify_finds_a_false_ring_and_a_lost_one(circle):
    circle.ann.ring_offers.update(third_value=4400)
    assert "ann: ring 1 is not made of copies" in faults()
    circle.ann.ring_offers.all().delete()
    assert faults() == "ann: ring 1 is missing, and one worth 4200 exists"
    with pytest.raises(CommandError, match="4 members checked, 1 faults"):
        run("verify")


def test_verify_finds_a_ring_that_the_three_see_differently(circle):
    dice = make_item("Dice", 100)
    put(circle.ann, "spare", dice)
    put(circle.bob, "wish", dice)
    settle()
    circle.cy.ring_offers.update(third=[[circle.azul.pk, 4000, 1]], third_value=4000)
    assert "cy: ring 1 is further from the best" in faults()
    circle.cy.ring_offers.update(shortfall=500)
    assert "cy: ring 1 differs" in faults()


def test_verify_allows_for_a_strangers_edit_and_for_searches_that_are_due(circle):
    make_member("di", [circle.azul], [circle.brass])
    settle()
    assert faults() == ""
    put(circle.bob, "spare", circle.brass, 0)
    drain()
    assert faults() == ""


def test_exports_hold_no_live_formula(club):
    atlas, beacon, comet = (make_item(name, 4000, code=f"={name}") for name in ("Atlas", "Beacon", "Comet"))
    for name, wish, spare in (("+dan", comet, atlas), ("@eli", atlas, beacon), ("-fay", beacon, comet)):
        make_member(name, [wish], [spare])
    Item.objects.filter(pk=club.azul.pk).update(code="=1+1")
    drain()
    assert "ann,1,bob,40.00,45.00,'=1+1*1,Catan*1" in run("export_offers").splitlines()
    assert "'+dan,1,'-fay,'@eli,40.00,40.00,40.00,'=Comet*1,'=Atlas*1,'=Beacon*1" in run("export_rings").splitlines()
