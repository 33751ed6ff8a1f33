"""Timing, and the rows that the benchmark prints."""

import os
import time
from collections.abc import Callable, Sequence

import numpy as np


def timed(action: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    started = clock()
    action()
    return clock() - started


def spread(seconds: Sequence[float]) -> str:
    median, high, worst = np.percentile(seconds, [50, 95, 100]) * 1000
    return f"median {median:.1f} ms, p95 {high:.1f} ms, worst {worst:.1f} ms, n = {len(seconds)}"


def row(measure: str, result: str, target: str = "") -> None:
    """Print a Markdown table row. The load average shows whether other jobs disturbed the measurement."""
    print(f"| {measure} | {result} | {target} | {os.getloadavg()[0]:.1f} |", flush=True)
