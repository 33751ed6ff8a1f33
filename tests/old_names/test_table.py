import ast
import pkgutil

import pytest

from exchange.old_names.table import MOVED
from tests.live import ROOT, Site


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_name_is_what_it_became(old, new):
    assert pkgutil.resolve_name(f"exchange.{old}") is pkgutil.resolve_name(f"exchange.{new}")


def test_every_way_of_importing_works_in_a_new_process(tmp_path):
    program = """
import exchange.services.lists
from exchange.services import demo
from exchange.services.notifications import send_digests
print(exchange.services.lists.set_entry.__module__, demo.NAMES[0], send_digests.__name__, hasattr(demo, "nothing"))
"""
    printed = Site(tmp_path).manage("shell", "--no-imports", "-c", program)
    assert printed == "exchange.services.entries.lists demo1 send_bulletins False\n"


def test_nothing_in_the_project_uses_an_old_name():
    old = set()
    for row in MOVED:
        module, _, name = row.partition(":")
        old.add(f"exchange.{MOVED.get(module, module)}.{name}" if name else f"exchange.{module}")
    paths = [path for top in ("benchmarks", "exchange", "swapsite", "tests") for path in (ROOT / top).rglob("*.py")]
    used = {(str(path.relative_to(ROOT)), name) for path in paths for name in names_used_in(path) if name in old}
    assert used == set()


def names_used_in(path):
    """The full names of what a module imports, and of the attributes that it reads from those."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    imported = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            imported |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
    yield from imported.values()
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in imported:
            yield f"{imported[node.value.id]}.{node.attr}"
