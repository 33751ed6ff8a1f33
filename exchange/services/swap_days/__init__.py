"""Swap days: joining one, its draw, the members' sheets, and the day itself."""
