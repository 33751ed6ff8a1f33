"""Bytes in, rows out: the readers for members' lists, catalogues and whole markets. No Django, no database."""

from exchange.importing.text import fold, guard_cell

__all__ = ["fold", "guard_cell"]
