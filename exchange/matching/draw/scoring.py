"""What makes one valid draw better than another."""

from typing import NamedTuple

import numpy as np

from exchange.matching.draw.flows import Floats, Flows, Ints

_MEMBER = 10  # for each member who trades, in mean items
_UNEVEN = 3  # against each unit of value that a member gives beyond what they get
_DEARER = 0.05  # against each unit by which an edition is dearer than the cheapest that its wish could get

# After an earlier draw, the unit is the dearest item, so that no copy's value is a reason to change a sheet.
_MEMBER_AGAIN = 50
_GIVEN_AGAIN = 4  # for each copy that a member still gives, and against each new one
_GOT_AGAIN = 1  # the same for what they get


class Scoring(NamedTuple):
    """The weights that give a draw its score. docs/draw.md has them as a table."""

    per_copy: Floats  # by flow
    per_member: float
    per_uneven_value: float
    close_enough: float  # the search may stop this share short of the bound, not counting `per_member`

    def of(self, flows: Flows, copies: Ints) -> float:
        """The score of the draw that has these `copies` on its flows."""
        uneven = (flows.given(copies) - flows.got(copies)).clip(min=0).sum()
        members = flows.traders(copies).sum()
        return float((self.per_copy * copies).sum() + self.per_member * members - self.per_uneven_value * uneven)


def choose_scoring(flows: Flows) -> Scoring:
    """The weights for a first draw or, if any flow is from an earlier one, those that keep sheets as they were."""
    worth = _counted_values(flows)
    if not flows.earlier.any():
        unit = float(flows.value[np.unique(flows.item, return_index=True)[1]].mean())
        return Scoring(worth / unit, _MEMBER, _UNEVEN / unit, close_enough=0.01)
    unit = float(flows.value.max())
    steadiness = np.where(flows.gives, _GIVEN_AGAIN, _GOT_AGAIN) * np.where(flows.earlier, 1, -1)
    return Scoring(worth / unit + steadiness, _MEMBER_AGAIN, 1 / unit, close_enough=0.001)


def _counted_values(flows: Flows) -> Floats:
    """The value that one copy on each flow counts for in the score.

    A copy counts only when it is got, and for no more than the cheapest edition that would have met the wish. Wear
    lowers that in proportion, so the better of two copies scores more.
    """
    gets = ~flows.gives
    cheapest = np.full(flows.entry.max() + 1, flows.full_value.max())
    np.minimum.at(cheapest, flows.entry[gets], flows.full_value[gets])
    counted = cheapest[flows.entry]
    return np.where(gets, counted * (flows.value / flows.full_value) - _DEARER * (flows.full_value - counted), 0.0)
