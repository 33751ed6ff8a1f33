"""Offers and rings as a member sees them, and the editor."""
