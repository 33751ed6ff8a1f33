"""Real markets and one with editions, judged by a checker that shares no code with the site. None is distributed."""

import csv
import json
import subprocess
import sys
from typing import NamedTuple

import pytest

from tests.commands.running import run
from tests.helpers import SHARED

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (SHARED / "markets").is_dir(), reason="The real markets are not on this machine."),
]
EQUAL = "--beta=1", "--epsilon=0"
SHARES = "--shares=100,90,75,55,35"
IN_FULL = "--shares=100,100,100,100,100"
# Run as it is, the checker of rings spends most of its time pricing the same copies again.
CHECK = """
import functools, runpy, check_offers
check_offers.Market.worths = functools.cache(check_offers.Market.worths)
runpy.run_module("check_{}", run_name="__main__")
"""


class Exact(NamedTuple):
    """How many members an exact search serves. None where that is not known."""

    with_offer: int
    with_offer_or_near_miss: int
    with_offer_or_ring: int | None
    with_equal_offer: int | None


MARKETS = {
    "games-2011": Exact(61, 83, 75, 38),
    "games-2013": Exact(54, 82, 75, 36),
    "games-2014": Exact(56, 83, 74, 23),
    "editions": Exact(100, 100, 100, 99),
    "standards": Exact(99, 99, None, None),
}
DRAWN_AT = {"games-2013": "0.8", "standards": "0.8", "editions": "1"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.both_databases] * (name == "games-2011")) for name in MARKETS]
)
def test_offers_rings_and_a_draw_match_the_exact_answers(db, tmp_path, settings, name):
    market, exact = load(name), MARKETS[name]
    check(["offers", "rings"], market, tmp_path, IN_FULL)
    report = json.loads(run("market_report"))
    assert report["with_offer"] == exact.with_offer
    assert report["with_offer_or_near_miss"] >= exact.with_offer_or_near_miss
    assert exact.with_offer_or_ring in (report["with_offer_or_ring"], None)

    check(["offers", "rings"], market, tmp_path, IN_FULL, *EQUAL)
    assert exact.with_equal_offer in (json.loads(run("market_report"))["with_offer"], None)
    if name in DRAWN_AT:
        settings.WAIT_SCALE = 0.4
        check_swap_day(market, tmp_path, DRAWN_AT[name], IN_FULL)


@pytest.mark.both_databases
def test_worn_copies_give_the_exact_offers_and_rings_and_a_fair_draw(db, tmp_path, settings):
    market = load("standards")
    settings.WAIT_SCALE = 0.4
    check(["offers", "rings"], market, tmp_path, SHARES)
    check_swap_day(market, tmp_path, "0.8", SHARES)
    check(["offers", "rings"], market, tmp_path, SHARES, *EQUAL)


def load(name):
    market = SHARED / "markets" / name
    run("import_catalogue", market / "catalogue.csv")
    run("import_lists", market / "lists.csv")
    return market


def run_checker(name, *arguments):
    command = [sys.executable, "-B", "-c", CHECK.format(name), *arguments]
    result = subprocess.run(command, cwd=SHARED / "tools", capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def check(exports, market, folder, *settings):
    """Rematch under these settings, and have the checker and `verify` judge the result."""
    run("configure", *settings)
    run("rematch", "--pending")
    for name in exports:
        exported = folder / f"{name}.csv"
        exported.write_text(run(f"export_{name}"), encoding="utf-8")
        run_checker(name, market, exported, *settings)
    assert run("verify").endswith(" 0 faults\n")


def check_swap_day(market, folder, beta, shares):
    """How good a draw is depends on the time allowed, so the benchmark measures that."""

    def draw(path, *door):
        path.write_text(run("trial_swap_day", *door), encoding="utf-8")
        run_checker("swap_day", market, path, f"--beta={beta}", shares, *door)
        return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))

    run("configure", f"--beta={beta}")
    givers = sorted({row["giver"] for row in draw(folder / "draw.csv")})
    assert draw(folder / "door.csv", "--after", folder / "draw.csv", "--absent", *givers[::10])
