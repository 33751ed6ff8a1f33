"""The Swapsite application: catalogue, lists, offers and trades."""
