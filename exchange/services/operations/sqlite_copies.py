"""Checked copies of an SQLite file. They bypass Django's connection, which cannot even open a damaged one."""

import errno
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from exchange.services.errors import Refused

DRAFT = ".partial"
_APPLIED = "SELECT app, name FROM django_migrations WHERE app = 'exchange'"


class Damaged(Refused):
    """The database is not a sound one of ours."""


class Missing(Refused):
    """There is no site in this place."""


def is_damage(error: BaseException | None) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))


def copy_checked(*, source: Path, target: Path) -> None:
    """Write a consistent, self-contained copy, which appears at `target` only once it is whole and sound."""
    try:
        with _draft_of(target) as draft:
            _require_site(source)
            if shutil.disk_usage(target.parent).free < source.stat().st_size:  # trying would fill it for the site too
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            with closing(sqlite3.connect(source)) as original, closing(sqlite3.connect(draft)) as copy:
                copy.execute("PRAGMA journal_mode=OFF")  # a draft that fails is thrown away
                original.backup(copy)
                copy.execute("PRAGMA journal_mode=DELETE")
            migrations_in(draft, name=source)
    except OSError as error:
        raise Refused(f"Cannot write {target}: {error.strerror}.") from None
    except sqlite3.Error as error:
        if is_damage(error):
            raise Damaged(f"{source} is damaged: {error}.") from None
        raise Refused(f"Cannot write {target}: {error}.") from None


def migrations_in(path: Path, *, name: Path) -> set[tuple[str, str]]:
    """Check every page and index of a copy, and return the migrations that it has had. A refusal calls it `name`."""
    with closing(read_only(path)) as database:
        [verdict] = database.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise Damaged(f"{name} is damaged: {verdict.splitlines()[-1]}.")
        migrated = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'django_migrations'").fetchone()
        applied = set(database.execute(_APPLIED) if migrated else ())
    if not applied:
        raise Damaged(f"{name} is not a Swapsite backup or database.")
    return applied


def read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)


def _require_site(source: Path) -> None:
    if source.exists():
        with closing(sqlite3.connect(source)) as database:
            if database.execute("SELECT 1 FROM sqlite_master").fetchone():
                return
    raise Missing(f"There is no site in {source.parent}. Check SWAPSITE_DATA_DIR.")


@contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    descriptor, name = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.", suffix=DRAFT)
    draft = Path(name)
    try:
        yield draft
        os.fsync(descriptor)
        draft.replace(target)
    finally:
        os.close(descriptor)
        draft.unlink(missing_ok=True)
