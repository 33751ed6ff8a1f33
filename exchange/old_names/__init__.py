"""Keeps programs that were written against an earlier release working. Nothing in the project uses an old name.

An import finder answers for the rows of `table.MOVED`. An old module is the very module that it became.
"""

import importlib
import pkgutil
import sys
from collections.abc import Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from exchange.old_names.table import MOVED

_MODULES: dict[str, str] = {}
_NAMES: dict[str, dict[str, str]] = {}  # by the module that they left, as it is called today


def install() -> None:
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        if name:
            _NAMES.setdefault(f"exchange.{MOVED.get(module, module)}", {})[name] = f"exchange.{new}"
        else:
            _MODULES[f"exchange.{module}"] = f"exchange.{new}"
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in _MODULES:
            return ModuleSpec(name, _MovedModuleLoader())
        if name in _NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _MovedNamesLoader(name, spec.origin)
            return spec
        return None


class _MovedModuleLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever it finds in sys.modules after this.
        sys.modules[module.__name__] = importlib.import_module(_MODULES[module.__name__])


class _MovedNamesLoader(SourceFileLoader):
    """Loads a module as usual, with a `__getattr__` for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved_name, module.__name__)
        super().exec_module(module)


def _moved_name(module: str, name: str) -> object:
    if name not in _NAMES[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return pkgutil.resolve_name(_NAMES[module][name])
