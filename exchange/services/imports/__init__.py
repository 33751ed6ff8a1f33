"""Turns what `exchange.importing` reads into items and list entries."""
