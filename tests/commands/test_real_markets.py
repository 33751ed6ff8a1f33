"""Real markets and one with editions, judged by a checker that shares no code with the site. None is distributed."""

import csv
import json
import subprocess
import sys

import pytest

from tests.commands.running import run
from tests.helpers import SHARED

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (SHARED / "markets").is_dir(), reason="The real markets are not on this machine."),
]


def load(name):
    market = SHARED / "markets" / name
    run("import_catalogue", market / "catalogue.csv")
    run("import_lists", market / "lists.csv")
    return market


def checked_report(what, market, folder, *settings):
    """The market's report under these settings, once its offers or its rings have passed the checker."""
    run("configure", *settings)
    run("rematch", "--pending")
    exported = folder / f"{what}.csv"
    exported.write_text(run(f"export_{what}"), encoding="utf-8")
    command = [sys.executable, SHARED / f"tools/check_{what}.py", market, exported, *settings]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert run("verify").endswith(" 0 faults\n")
    return json.loads(run("market_report"))


@pytest.mark.both_databases
@pytest.mark.parametrize(
    ("name", "with_offer", "with_near_miss", "with_equal_offer"),
    [("games-2011", 61, 83, 38), ("games-2013", 54, 82, 36), ("games-2014", 56, 83, 23), ("editions", 100, 100, 99)],
)
def test_offers_match_the_exact_answers(db, tmp_path, name, with_offer, with_near_miss, with_equal_offer):
    market = load(name)
    report = checked_report("offers", market, tmp_path)
    assert report["with_offer"] == with_offer
    assert report["with_offer_or_near_miss"] >= with_near_miss
    assert checked_report("offers", market, tmp_path, "--beta=1", "--epsilon=0")["with_offer"] == with_equal_offer


@pytest.mark.parametrize(
    ("name", "with_offer_or_ring"),
    [
        pytest.param("games-2011", 75, marks=pytest.mark.both_databases),
        ("games-2013", 75),
        ("games-2014", 74),
        ("editions", 100),
    ],
)
def test_rings_match_the_exact_answers(db, tmp_path, name, with_offer_or_ring):
    market = load(name)
    assert checked_report("rings", market, tmp_path)["with_offer_or_ring"] == with_offer_or_ring
    checked_report("rings", market, tmp_path, "--beta=1", "--epsilon=0")


@pytest.mark.parametrize("what", [pytest.param("offers", marks=pytest.mark.both_databases), "rings"])
def test_standards_match_the_exact_answers(db, tmp_path, what):
    market = load("standards")
    assert checked_report(what, market, tmp_path)["with_offer"] == 99
    checked_report(what, market, tmp_path, "--beta=1", "--epsilon=0")


def checked_draw(market, path, *door, beta="0.8"):
    """The draw's rows, once it has passed the checker."""
    path.write_text(run("trial_swap_day", *door), encoding="utf-8")
    command = [sys.executable, SHARED / "tools/check_swap_day.py", market, path, f"--beta={beta}", *door]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(("name", "beta"), [("games-2013", "0.8"), ("standards", "0.8"), ("editions", "1")])
def test_a_swap_day_keeps_its_rules(db, tmp_path, name, beta):
    """How good a draw is depends on the time allowed, so the benchmark measures that."""
    market = load(name)
    run("configure", f"--beta={beta}")
    givers = sorted({row["giver"] for row in checked_draw(market, tmp_path / "draw.csv", beta=beta)})
    door = "--after", tmp_path / "draw.csv", "--absent", *givers[::10]
    assert checked_draw(market, tmp_path / "door.csv", *door, beta=beta)
