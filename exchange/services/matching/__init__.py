"""Keeps stored offers in step with lists, and answers questions about who could swap what."""
