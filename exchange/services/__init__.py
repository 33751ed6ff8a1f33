"""A function for each thing that a person or a worker does. Those that depend on the time take it as `now`."""
