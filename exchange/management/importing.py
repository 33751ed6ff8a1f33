"""What the two import commands share."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from exchange.importing import DoubtfulEncoding, Skipped
from exchange.services.errors import Refused
from exchange.services.imports.reading import BadFile


class ImportCommand(BaseCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
        parser.add_argument("--encoding", metavar="NAME", help="of a file that is not Unicode, such as cp1250")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            data = sys.stdin.buffer.read() if options["file"] == "-" else Path(options["file"]).read_bytes()
        except OSError as error:
            raise CommandError(f"Cannot read {options['file']}: {error.strerror}.") from None
        try:
            self.run_import(data, options)
        except Refused as refusal:
            raise CommandError(f"{refusal}{_hint(refusal)}") from None

    def run_import(self, data: bytes, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)

    def report(self, warnings: Iterable[str], skipped: Iterable[Skipped]) -> None:
        for warning in warnings:
            self.say(f"Warning: {warning}")
        for each in skipped:
            self.say(f'Line {each.line}: skipped "{each.text}". {each.reason}')


def _hint(refusal: Refused) -> str:
    if not (isinstance(refusal, BadFile) and isinstance(refusal.error, DoubtfulEncoding)):
        return ""
    return "".join(f"\n--encoding {option.name} reads: {option.sample}" for option in refusal.error.options)
