import pytest

from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules
from exchange.services.deals.rebalancing import tailor

OVERLAP = Overlap(gets=[(1, 1000, 1), (2, 500, 1)], gives=[(3, 1000, 1), (4, 500, 1), (5, 200, 1)])


@pytest.mark.parametrize(
    ("dropped", "choices", "items"),
    [
        ([], {}, [[1, 2], [3, 4, 5]]),
        ([], {"even": True}, [[1, 2], [3, 4]]),
        ([], {"even": True, "keep": ((2, 500, 1),)}, [[2], [4]]),
        ([2], {}, [[1], [3, 5]]),
        ([3], {"must_have": {1}}, None),
        ([1, 2], {}, None),
    ],
)
def test_tailoring(dropped, choices, items):
    overlap = Overlap(*([lot for lot in lots if lot[0] not in dropped] for lots in (OVERLAP.gets, OVERLAP.gives)))
    found = tailor(overlap, Rules(0.8, 0), **{"must_have": set(), "keep": (), "even": False} | choices)
    assert (found and [[item for item, *_ in bundle] for bundle in found]) == items
