"""Embedded sites that are not running yet. Each is a copy of one that was migrated and filled only once."""

import shutil

import pytest

from tests.live import ADD_CLUB, ADD_DEMO, Site
from tests.once import SHARED_FOLDER, once


def make_template(name, start, *command):
    """A site that was made by running a command, on a copy of `start` if there is one."""
    template = Site(SHARED_FOLDER / f"{name}-site")

    def make():
        shutil.rmtree(template.folder, ignore_errors=True)
        template.folder.mkdir()
        if start:
            template.copy_of(start)
        template.manage(*command)

    once(template.folder.name, make)
    return template


@pytest.fixture(scope="session")
def empty_template():
    return make_template("empty", None, "migrate")


@pytest.fixture(scope="session")
def club_template(empty_template):
    return make_template("club", empty_template, "shell", "-c", ADD_CLUB)


@pytest.fixture(scope="session")
def demo_template(empty_template):
    return make_template("demo", empty_template, "shell", "-c", ADD_DEMO)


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
