"""Wish lists and spare lists."""
