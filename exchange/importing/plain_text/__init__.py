"""Reads lists that are lines of text, such as decks and sticker numbers."""
