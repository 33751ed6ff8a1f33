"""Databases beside the tests' own, of the same kind, each of which is made once."""

import shutil
from contextlib import contextmanager

from django.contrib.contenttypes.models import ContentType
from django.db import connection


class Databases:
    def __init__(self, folder):
        self._folder = folder
        self._created = []
        self._ready = {}

    def made_once(self, key, fill, copy_of=None):
        """The name of the database that `fill` has filled, starting from nothing or from a copy of another."""
        if key not in self._ready:
            name = self._create(copy_of)
            with using(name):
                fill()
            self._ready[key] = name
        return self._ready[key]

    def drop_all(self):
        for name in self._created if connection.vendor == "postgresql" else ():
            connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")

    def _create(self, template):
        if connection.vendor == "postgresql":
            name = f"{connection.settings_dict['NAME']}_{len(self._created)}"
            connection.cursor().execute(f"CREATE DATABASE {name} TEMPLATE {template or 'template1'}")
        else:
            name = str(self._folder / f"{len(self._created)}.sqlite3")
            if template:
                shutil.copy(template, name)
        self._created.append(name)
        return name


@contextmanager
def using(name):
    """Point Django's connection at another database."""
    own = connection.settings_dict["NAME"]
    _switch(name)
    try:
        yield
    finally:
        _switch(own)


def _switch(name):
    connection.close()
    connection.settings_dict["NAME"] = name
    ContentType.objects.clear_cache()
