import pytest
from django.db import connection


@pytest.fixture(autouse=True)
def _postgresql(request):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has one writer at a time; set DATABASE_URL to test row locks on PostgreSQL.")
    request.getfixturevalue("transactional_db")
