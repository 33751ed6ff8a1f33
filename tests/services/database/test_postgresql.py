from contextlib import closing

import pytest
from django.db import connection

pytestmark = [
    pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL"),
    pytest.mark.django_db,
]


@pytest.mark.parametrize(("options", "expected"), [("", ("off", "1.1")), ("-c random_page_cost=4", ("off", "4"))])
def test_the_planner_is_tuned_except_where_the_operator_has_chosen(options, expected):
    with closing(connection.copy()) as fresh:
        fresh.settings_dict["OPTIONS"]["options"] = options
        with fresh.cursor() as cursor:
            cursor.execute("SELECT current_setting('jit'), current_setting('random_page_cost')")
            assert cursor.fetchone() == expected
