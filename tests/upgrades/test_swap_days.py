"""Format 3 froze a day at any draw, and stored some words for members that were not true."""

import pytest

from exchange.models import Attendance, SwapDay

pytestmark = pytest.mark.usefixtures("upgraded")


@pytest.fixture
def stored(stored):
    [day] = days = stored["exchange.SwapDay"]
    days += [day | {"id": 2, "state": "open"}, day | {"id": 3, "state": "closed", "drawn_at_door": True}]
    first, *_ = attendances = stored["exchange.Attendance"]
    first["changes"] = "Pile 2 does not take 1 × Atlas. It stays on your spare list."
    attendances.append(first | {"id": 9, "day_id": 3, "why_left_out": "absent", "changes": "You also get 1 × Atlas"})
    return stored


def test_only_what_was_wrong_is_changed():
    assert [day.beta is None for day in SwapDay.objects.order_by("pk")] == [False, True, False]
    assert list(Attendance.objects.exclude(changes="").values_list("pk", "why_left_out")) == [(9, "no_sheet")]
