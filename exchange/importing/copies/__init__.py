"""Understands what is written about a copy: its condition and its language."""
