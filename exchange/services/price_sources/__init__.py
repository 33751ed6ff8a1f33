"""Price sources: adding one, and bringing the catalogue and its values up to date from it."""
