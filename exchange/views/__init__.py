"""Thin: read the request, call one service, answer."""
