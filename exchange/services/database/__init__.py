"""Locks, bulk reads and writes, and the settings of a connection."""
