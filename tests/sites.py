"""Embedded sites that are not running yet. Each is a copy of one that was migrated and filled only once."""

import pytest

from tests.live import ADD_CLUB, ADD_DEMO, Site


@pytest.fixture(scope="session")
def empty_template(tmp_path_factory):
    template = Site(tmp_path_factory.mktemp("empty"))
    template.manage("migrate")
    return template


@pytest.fixture(scope="session")
def club_template(empty_template, tmp_path_factory):
    template = Site(tmp_path_factory.mktemp("club")).copy_of(empty_template)
    template.manage("shell", "-c", ADD_CLUB)
    return template


@pytest.fixture(scope="session")
def demo_template(empty_template, tmp_path_factory):
    template = Site(tmp_path_factory.mktemp("demo")).copy_of(empty_template)
    template.manage("shell", "-c", ADD_DEMO)
    return template


@pytest.fixture
def empty_site(empty_template, tmp_path):
    return Site(tmp_path).copy_of(empty_template)


@pytest.fixture
def site(club_template, tmp_path):
    """With the members of ADD_CLUB."""
    return Site(tmp_path).copy_of(club_template)


@pytest.fixture
def demo_site(demo_template, tmp_path):
    return Site(tmp_path).copy_of(demo_template)
