"""Settings and values to try the searches on."""

from fractions import Fraction

import numpy as np
import pytest

from exchange.matching.worth import USUAL_SHARES

SETTINGS = [
    (Fraction(beta), Fraction(epsilon))
    for beta, epsilon in [
        ("0.8", "0.05"),
        ("0.8", "0.2"),
        ("0.8", "0"),
        ("0.5", "0.5"),
        ("0.95", "0.05"),
        ("0.99", "0.001"),
        ("1", "0"),
    ]
]


def random_values(rng):
    top = rng.choice([4, 12, 100, 10_000])
    return [max(1, int(top ** rng.random())) for _ in range(rng.randint(1, 10))]


def first_then_slow(cases, first):
    """Parameters that split a range of cases: the `first` few always run, and the rest with --slow."""
    return [pytest.param(cases[:first], id="first"), pytest.param(cases[first:], id="rest", marks=pytest.mark.slow)]


def seeds(count, *, always):
    """Parameters for this many seeds, of which all but the first few run only with --slow."""
    return [pytest.param(seed, marks=[pytest.mark.slow] if seed >= always else []) for seed in range(count)]


def wear_out(market, rng, share):
    """Give about this share of a market's spares one or two worn copies."""
    market.appraiser.shares = USUAL_SHARES
    worn = [
        (member, item, rng.randint(2, 5), 2**n, 1)
        for member in range(market.size)
        for item, quantity in market.spares.by_member[member].T.tolist()
        if rng.random() < share
        for n in range(min(quantity, rng.randint(1, 2)))
    ]
    columns = np.array(worn, dtype=np.int32).T
    market.standards.load_copies(*columns)
    market.wear.load(*columns[:3])
