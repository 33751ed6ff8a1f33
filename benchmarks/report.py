"""Timing, and the rows that the benchmark prints."""

import json
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

FIGURES = "BENCHMARK_FIGURES"  # names the file that collects the figures for a comparison
EARLIER = "BENCHMARK_EARLIER"  # set for the commit that is compared with, which need not repeat the basic method
SEED = "BENCHMARK_SEED"  # new for each run, so that a price list is a change, but the same for both commits
AS_BEFORE = "at most 10% longer"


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


def figure(measure: str, seconds: float, target: str) -> None:
    """Keep a figure to compare with another commit's."""
    if path := os.environ.get(FIGURES):
        with Path(path).open("a") as file:
            print(json.dumps([measure, seconds, target]), file=file)


def figures(measure: str, seconds: Sequence[float], target: str) -> None:
    """Keep the median and the 95th percentile."""
    median, high = np.percentile(seconds, [50, 95]).tolist()
    figure(f"{measure}, median", median, target)
    figure(f"{measure}, p95", high, target)
