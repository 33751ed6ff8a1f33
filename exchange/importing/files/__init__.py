"""Turns a file's bytes into text, records or sheets, whatever they are about."""
