"""Embedded sites that are not running yet. Each is a copy of one that was migrated and filled only once."""

import fcntl
import os
import shutil

import pytest

from tests.live import ADD_CLUB, ADD_DEMO, Site


@pytest.fixture(scope="session")
def make_template(tmp_path_factory):
    """Make a site by running commands on a copy of another. Whichever of the run's workers asks first does so."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def make(name, start, *commands):
        template, done = Site(shared / f"{name}-template"), shared / f"{name}.done"
        with (shared / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not done.exists():
                shutil.rmtree(template.folder, ignore_errors=True)
                template.folder.mkdir()
                if start:
                    template.copy_of(start)
                for command in commands:
                    template.manage(*command)
                done.touch()
        return template

    return make


@pytest.fixture(scope="session")
def empty_template(make_template):
    return make_template("empty", None, ["migrate"])


@pytest.fixture(scope="session")
def club_template(make_template, empty_template):
    return make_template("club", empty_template, ["shell", "-c", ADD_CLUB])


@pytest.fixture(scope="session")
def demo_template(make_template, empty_template):
    return make_template("demo", empty_template, ["shell", "-c", ADD_DEMO])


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
