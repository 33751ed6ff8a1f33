"""The Swapsite application: catalogue, lists, offers and trades."""

from exchange import old_names

old_names.install()
