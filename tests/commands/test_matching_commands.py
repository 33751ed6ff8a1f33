import json
from decimal import Decimal

import pytest
from django.core.management import CommandError

from exchange.models import Mark, Offer, SiteSettings
from tests.commands.running import run
from tests.helpers import make_member, put


def test_configure_prints_and_changes_the_settings(club):
    assert run("configure") == "beta=0.8\nepsilon=0.05\ntop_k=5\nshares=100,90,75,55,35\n"
    assert run("configure", "--beta=1", "--epsilon=0", "--top-k=10").startswith("beta=1\nepsilon=0\ntop_k=10\n")
    run("rematch", "--pending")
    assert not Offer.objects.exists()


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--beta=0.99", "at most 1 − β"),
        *((f"--beta={text}", "--beta") for text in ("0", "1.1", "nan", "much", "", "0.12345")),
        ("--epsilon=-1", "--epsilon"),
        *((f"--shares={text}", "each of the five") for text in ("", "100,90", "100,90,75,55,0", "1,0.9,0.7,0.5,0.3")),
        ("--shares=95,90,75,55,35", "first share must be 100"),
        ("--shares=100,75,90,55,35", "worse grade cannot"),
        ("--top-k=0", "--top-k"),
        ("--top-k=1.5", "--top-k"),
    ],
)
def test_configure_refuses_bad_settings(db, option, message):
    with pytest.raises(CommandError, match=message):
        run("configure", option)
    assert SiteSettings.load().matching == (Decimal("0.8"), Decimal("0.05"), 5, [100, 90, 75, 55, 35])


def test_export_offers(club):
    assert run("export_offers").splitlines() == [
        "member,rank,partner,gets_value,gives_value,gets,gives",
        "ann,1,bob,40.00,45.00,Azul*1,Catan*1",
        "bob,1,ann,45.00,40.00,Catan*1,Azul*1",
    ]


def test_verify_finds_lost_offers_and_a_full_rematch_restores_them(club):
    Offer.objects.all().delete()
    run("rematch", "--pending")
    with pytest.raises(CommandError, match="3 members checked, 2 faults"):
        run("verify")
    run("rematch")
    assert run("verify") == "3 members checked, 0 faults\n"
    assert run("verify", "--sample=2") == "2 members checked, 0 faults\n"


def test_a_queued_rematch_is_left_for_the_workers_and_mentioned(club, capsys):
    run("rematch", "--queue")
    assert Mark.objects.get().kind == Mark.Kind.EVERYONE
    run("verify")
    assert "Matching jobs pending: 1." in capsys.readouterr().err


def test_market_report_counts_near_misses(club):
    put(make_member("cy", spares=[club.azul]), "wish", club.azul)
    run("rematch")
    report = json.loads(run("market_report"))
    assert (report["members"], report["with_offer"], report["with_offer_or_near_miss"]) == (4, 2, 3)
