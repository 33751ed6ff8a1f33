import pytest

from tests.helpers import make_member


@pytest.fixture
def boss(hall):
    return make_member("boss", is_staff=True, is_superuser=True)
