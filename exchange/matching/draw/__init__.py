"""The draw for a swap day: which copies go from whom to whom, across the whole hall.

`__all__` holds what docs/draw.md promises. The rest is internal, and may change in any release.
"""

from exchange.matching.draw.api import make_draw
from exchange.matching.draw.api import seconds_for as seconds_for
from exchange.matching.draw.checking import faults as faults
from exchange.matching.draw.hall import Draw, DrawError, Hall, Move, Offered, Wished

__all__ = ["Draw", "DrawError", "Hall", "Move", "Offered", "Wished", "make_draw"]
