"""A set of member ids that can test a whole array of them at once."""

import numpy as np
from numpy.typing import NDArray

from exchange.matching.list_index import Ints
from exchange.matching.matches import Longs


class MemberSet:
    """A set of member ids, held as one flag for each member of the market."""

    def __init__(self, members: Ints, size: int) -> None:
        """Hold these `members`, whose ids must all be below `size`."""
        self._inside = np.zeros(size + 1, dtype=np.bool_)  # the last stands for anyone who has joined since
        self._inside[members] = True

    def __contains__(self, member: object) -> bool:
        return isinstance(member, int) and member < len(self._inside) and bool(self._inside[member])

    def has(self, members: Longs) -> NDArray[np.bool_]:
        """For each of `members`, whether they are in the set."""
        return self._inside.take(members, mode="clip")
