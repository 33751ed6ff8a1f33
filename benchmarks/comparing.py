"""Runs today's benchmark on an earlier commit's code, and prints the ratios."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import FIGURES, row

_ROOT = Path(__file__).parents[1]


@contextmanager
def compared_with(commit: str, arguments: list[str]) -> Iterator[None]:
    """Measure the commit with these arguments, and compare it with what the block measures."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(["git", "archive", commit], cwd=_ROOT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
        shutil.copytree(_ROOT / "benchmarks", folder / "benchmarks", dirs_exist_ok=True)
        then, now = folder / "then.jsonl", folder / "now.jsonl"
        env = os.environ | {FIGURES: str(then), "PYTHONPATH": name}
        subprocess.run([sys.executable, "-m", "benchmarks", *arguments], cwd=folder, env=env, check=True)
        os.environ[FIGURES] = str(now)
        yield
        earlier = {measure: seconds for measure, seconds, _ in _read(then)}
        row(f"**against {commit}**", "")
        for measure, seconds, target in _read(now):
            if before := earlier.get(measure):
                row(measure, f"{before:.4g} s, now {seconds:.4g} s: {before / seconds:.2f} times as fast", target)


def _read(path: Path) -> list[tuple[str, float, str]]:
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []
