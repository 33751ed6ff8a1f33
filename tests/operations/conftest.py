import os
import shutil

import pytest

from tests.live import ADD_CLUB, Site


@pytest.fixture(scope="session")
def club_folder(tmp_path_factory):
    if os.environ.get("DATABASE_URL"):
        pytest.skip("This uses the embedded database, so it runs in the pass without DATABASE_URL.")
    site = Site(tmp_path_factory.mktemp("club"))
    site.manage("migrate")
    site.manage("shell", "-c", ADD_CLUB)
    return site.data_dir


@pytest.fixture
def site(club_folder, tmp_path):
    """An embedded site that is not running yet, with the members of ADD_CLUB."""
    site = Site(tmp_path)
    shutil.copytree(club_folder, site.data_dir)
    return site
