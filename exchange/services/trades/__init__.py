"""A function for each transition of a trade. Each takes the members' lock, checks the state, and writes an event."""
