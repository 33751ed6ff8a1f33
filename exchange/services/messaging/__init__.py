"""News on the site, and mail."""
