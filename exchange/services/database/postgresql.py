"""Fits PostgreSQL's query planner to a site whose queries are short and whose data is in memory."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper

_SETTINGS = {
    "jit": "off",  # compiling a query takes longer than any of ours runs
    "max_parallel_workers_per_gather": "0",  # so does starting a parallel worker
    "random_page_cost": "1.1",  # the default is for spinning disks, and reads a whole catalogue to find a few items
}
_UNLESS_CHOSEN = "SELECT set_config(name, %s, false) FROM pg_settings WHERE name = %s AND source = 'default'"


def tune_planner(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    """Set a new connection's planner settings. A value that the operator has set, in any way, stays."""
    if connection.vendor == "postgresql":
        with connection.wrap_database_errors:
            for name, value in _SETTINGS.items():
                connection.connection.execute(_UNLESS_CHOSEN, [value, name])
