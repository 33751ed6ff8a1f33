"""Print the speed targets and what this machine achieves, as a Markdown table."""

import argparse
import os
import sys
from collections.abc import Callable
from importlib.util import find_spec
from multiprocessing import get_context

from benchmarks import sites

MARKET_SECTIONS = ["import", "rebuild", "edits", "rings", "refill", "pages"]
SECTIONS = ["solver", "limits", *MARKET_SECTIONS, "preview", "embedded"]


def main() -> None:
    options = _options()
    print("| measure | result | target | load average |\n| --- | --- | --- | --- |", flush=True)
    if "solver" in options.sections:
        from benchmarks.solver import measure_solver

        measure_solver()
    if "limits" in options.sections:
        from benchmarks.limits import measure_limits

        measure_limits()
    if set(MARKET_SECTIONS).intersection(options.sections):
        for members in options.members:
            _apart(sites.market, options.server, options.prefix, members, options.sections)
    if "preview" in options.sections:
        _apart(sites.preview, options.server, options.prefix)
    if "embedded" in options.sections:
        _apart(sites.embedded)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="default: all")
    parser.add_argument("--members", nargs="+", type=int, default=[10_000, 100_000], help="default: 10000 100000")
    parser.add_argument(
        "--server",
        default=os.environ.get("DATABASE_URL"),
        help="a PostgreSQL URL whose user may create databases; its database is left alone (default: DATABASE_URL)",
    )
    parser.add_argument("--prefix", default="swapsite_benchmark", help="of the databases that are created and dropped")
    options = parser.parse_args()
    if min(options.members) < 100:
        parser.error("--members must be at least 100.")
    if not options.server and {*MARKET_SECTIONS, "preview"}.intersection(options.sections):
        parser.error("These sections need PostgreSQL. Give --server or set DATABASE_URL.")
    if "solver" in options.sections and not find_spec("ortools"):
        parser.error("The solver section needs OR-Tools: pip install ortools")
    return options


def _apart(measure: Callable[..., None], *arguments: object) -> None:
    process = get_context("spawn").Process(target=measure, args=arguments)
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(1)


if __name__ == "__main__":
    main()
