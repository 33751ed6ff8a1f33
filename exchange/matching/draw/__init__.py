"""The draw for a swap day: which copies go from whom to whom, across the whole hall. See docs/draw.md."""

from exchange.matching.draw.checking import faults
from exchange.matching.draw.drawing import make_draw, seconds_for
from exchange.matching.draw.hall import Draw, DrawError, Hall, Move, Offered, Wished

__all__ = ["Draw", "DrawError", "Hall", "Move", "Offered", "Wished", "faults", "make_draw", "seconds_for"]
