import tomllib
from importlib.metadata import requires

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.live import ROOT


def test_requirements_pin_exactly_what_the_project_needs():
    lines = (ROOT / "requirements.txt").read_text().split()
    pins = {canonicalize_name(name): version for name, version in (line.split("==") for line in lines)}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["test"]
    pending, needed = [Requirement(text) for text in declared], set()
    while pending:
        requirement = pending.pop()
        name = canonicalize_name(requirement.name)
        assert pins.get(name, "0") in requirement.specifier, requirement
        needed.add(name)
        for child in map(Requirement, requires(name) or ()):
            if not child.marker or any(child.marker.evaluate({"extra": extra}) for extra in {"", *requirement.extras}):
                pending.append(child)
    assert needed <= pins.keys()
    assert pins.keys() - needed <= {"typing-extensions"}  # needed only on the older Pythons
