"""The one way to rewrite entries: read a slot whole, work out its next values, and store the difference."""
