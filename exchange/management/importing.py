"""What the two import commands share."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from exchange.importing import Skipped
from exchange.management.base import SiteCommand
from exchange.services.errors import Refused


class ImportCommand(SiteCommand):
    """A command that reads one file, hands it to `run_import`, and reports on standard error."""

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
        parser.add_argument("--encoding", metavar="NAME", help="such as cp1250, if the letters are misread without it")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            data = sys.stdin.buffer.read() if options["file"] == "-" else Path(options["file"]).read_bytes()
        except OSError as error:
            raise CommandError(f"Cannot read {options['file']}: {error.strerror}.") from None
        try:
            self.run_import(data, options)
        except Refused as refusal:
            raise CommandError(_with_hint(str(refusal))) from None

    def run_import(self, data: bytes, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)

    def report(self, warnings: Iterable[str], skipped: Iterable[Skipped] = ()) -> None:
        for warning in warnings:
            self.say(f"Warning: {_with_hint(warning)}")
        for each in skipped:
            self.say(f'Line {each.line}: skipped "{each.text}". {each.reason}')


def _with_hint(message: str) -> str:
    """Name the flag where a reader's message says to choose an encoding."""
    return re.sub(r"(?i)choose (?:its|another) encoding", r"\g<0> with --encoding NAME", message)
