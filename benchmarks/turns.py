"""Lets two commits' benchmarks take turns, so that both meet a shared machine in the same mood."""

import os
import time
from pathlib import Path

OWN, OTHER = "BENCHMARK_OWN_TURN", "BENCHMARK_OTHER_TURN"  # each names a file that exists during that one's turn


def take_turns() -> None:
    """Let the other benchmark run until it calls this too. Without another, or once it has ended, carry on."""
    if OWN in os.environ:
        own = Path(os.environ[OWN])
        own.replace(os.environ[OTHER])
        wait_for_turn(own)


def wait_for_turn(own: Path) -> None:
    while not own.exists():
        if own.with_name("ended").exists():
            own.touch()
        time.sleep(0.01)
