"""What the two import commands share."""

import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from exchange.importing import COLUMN_MEANINGS, Reading, SeveralSheets, Skipped, UnknownColumns, UnmarkedList
from exchange.management.base import SiteCommand
from exchange.services.errors import Refused
from exchange.services.imports.member_lists import AddedBefore
from exchange.services.imports.reading import BadFile


class ImportCommand(SiteCommand):
    """A command that reads one file, hands it to `run_import`, and reports on standard error."""

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
        parser.add_argument("--encoding", metavar="NAME", help="such as cp1250, if the letters are misread without it")
        parser.add_argument("--sheet", metavar="TITLE", help="the one to read, of a workbook with several")
        parser.add_argument(
            "--columns",
            type=lambda text: [meaning.strip() for meaning in text.split(",")],
            metavar="MEANINGS",
            help="what each column holds, such as name,,quantity. A blank passes one over.",
        )
        parser.add_argument("--no-headings", action="store_true", help="with --columns: the first row is no headings")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            data = sys.stdin.buffer.read() if options["file"] == "-" else Path(options["file"]).read_bytes()
        except OSError as error:
            raise CommandError(f"Cannot read {options['file']}: {error.strerror}.") from None
        if options["no_headings"] and options["columns"] is None:
            raise CommandError("--no-headings needs --columns.")
        reading = Reading(options["encoding"], options["sheet"], options["columns"], not options["no_headings"])
        try:
            self.run_import(data, reading, options)
        except Refused as refusal:
            raise CommandError(f"{_with_hint(str(refusal))} {_flag_that_answers(refusal)}".strip()) from None

    def run_import(self, data: bytes, reading: Reading, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)

    def report(self, warnings: Iterable[str], skipped: Iterable[Skipped] = ()) -> None:
        for warning in warnings:
            self.say(f"Warning: {_with_hint(warning)}")
        for each in skipped:
            self.say(f'Line {each.line}: skipped "{each.text}". {each.reason}')


def _flag_that_answers(refusal: Refused) -> str:
    match refusal.error if isinstance(refusal, BadFile) else refusal:
        case UnknownColumns(layout=layout):
            flags = f"--columns {','.join(layout.meanings) or 'name'}{'' if layout.has_headings else ' --no-headings'}"
            return (
                f"Say what each column holds. The likeliest is:\n  {flags}\n"
                f"A blank passes a column over. The meanings are: {', '.join(COLUMN_MEANINGS)}."
            )
        case SeveralSheets(sheets=sheets):
            return f"Choose one, as with --sheet {shlex.quote(sheets[0])}."
        case UnmarkedList():
            return "Give --list wish or --list spare."
        case AddedBefore():
            return "Give --again to add its copies once more."
    return ""


def _with_hint(message: str) -> str:
    """Name the flag where a reader's message says to choose an encoding, or asks about a heading."""
    if found := re.search(r'"(.*)" may start another list', message):
        return f"{message} Answer with --section {shlex.quote(f'{found[1]}=wish')}, =spare or =skip."
    return re.sub(r"(?i)choose (?:its|another) encoding", r"\g<0> with --encoding NAME", message)
