import csv
from argparse import BooleanOptionalAction
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import transaction
from django.utils import timezone
from tqdm import tqdm

from exchange.importing import Reading, parse_money
from exchange.management.importing import ImportCommand
from exchange.models import ImportMemory, ListKind
from exchange.models.lists import list_of
from exchange.services.imports import market, memories
from exchange.services.imports.choices import Options, RowMatch, Sparing
from exchange.services.imports.list_plans import ListPlan
from exchange.services.imports.member_lists import apply_list, preview_list


class Command(ImportCommand):
    help = "Set list entries from a member,list,code,quantity file or, with --member, from one member's own file."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--member", metavar="NAME", help="read FILE as this member's own list, in any format")
        parser.add_argument("--dry-run", action="store_true", help="change nothing, and print every entry read")
        group = parser.add_argument_group("with --member")
        flag = partial(group.add_argument, action="store_true", default=None)
        self.member_flags = [
            group.add_argument(
                "--list", choices=ListKind.values, help="what an unmarked file holds, or the one to pick"
            ),
            flag("--replace", help="remove the entries that the file leaves out"),
            flag("--add", dest="adding", help="add the file's copies to those that are listed"),
            flag("--again", help="with --add: even if this very file has been imported before"),
            flag("--suggest", help="suggest unknown items for the catalogue"),
            flag("--any-edition", help="any edition will do for wishes that name one"),
            flag(
                "--insist", action=BooleanOptionalAction, help="make wishes' conditions and languages their standards"
            ),
            flag("--less-spares", help="wish only for the copies that are not among the member's spares"),
            flag("--notes", help="import another site's notes, which members will see"),
            group.add_argument("--binder", action="append", metavar="NAME", help="take spares only from these binders"),
            group.add_argument("--keep", type=_count, metavar="N", help="keep N of each item off the spares"),
            flag("--keep-titles", help="with --keep: count a title's editions together"),
            group.add_argument("--keep-above", type=parse_money, metavar="VALUE", help="keep anything worth more"),
            group.add_argument(
                "--section", action="append", type=_section, metavar="HEADING=LIST", help="wish, spare or skip"
            ),
            flag("--relist", help="list copies again even if they have been traded since"),
            flag("--afresh", help="forget the choices of the member's last import of such a file"),
        ]

    def run_import(self, data: bytes, reading: Reading, options: dict[str, Any]) -> None:
        given = [flag.option_strings[0] for flag in self.member_flags if options[flag.dest] is not None]
        if options["member"] is not None:
            self.import_member(data, reading, options)
        elif given or reading.columns is not None:
            raise CommandError(f"{given[0] if given else '--columns'} needs --member.")
        elif options["dry_run"]:
            file = market.open_market(data=data, reading=reading)
            self.print_entries(
                (row.member, list_of(row.kind), row.code, name or "", row.quantity, "matched" if name else "unknown")
                for row, name in market.preview_market(file)
            )
            self.report(file.warnings)
            self.report_unread(file.unread)
        else:
            self.import_market(data, reading)

    def import_market(self, data: bytes, reading: Reading) -> None:
        with tqdm(total=100, desc="Importing", bar_format="{l_bar}{bar}| {elapsed}", disable=None, leave=False) as bar:
            result = market.import_market(
                data=data,
                reading=reading,
                now=timezone.now(),
                progress=lambda share: bar.update(int(share * 100) - bar.n),
            )
        self.report(result.file.warnings)
        self.report_unread(result.file.unread)
        self.say(
            f"Read {result.rows:,} rows for {result.members:,} members ({result.created:,} new). "
            f"Entries changed: {result.changed:,}."
        )

    def import_member(self, data: bytes, reading: Reading, options: dict[str, Any]) -> None:
        if options["adding"] and options["replace"]:
            raise CommandError("Give --add or --replace, but not both.")
        name = options["member"]
        now = timezone.now()
        member = market.find_member(username=name)
        memory = memories.recall(None if options["afresh"] else member, memories.kind_of_file(data, reading))
        plan = preview_list(
            member=member,
            data=data,
            kind=options["list"],
            replacing=bool(options["replace"]),
            suggest=bool(options["suggest"]),
            options=self.choices(reading, options, memory),
            answers=memory.answers,
            memory=memory,
        )
        if missing := [binder for binder in options["binder"] or () if binder not in plan.binders]:
            known = ", ".join(f'"{binder}"' for binder in plan.binders if binder) or "none"
            raise CommandError(f'No binder with spares is called "{missing[0]}". This file has {known}.')
        self.report(plan.warnings, plan.skipped)
        self.report_reading(plan)
        if plan.private_note and not plan.options.notes:
            self.say("The file's notes were left out, as they may be private. --notes imports them.")
        if options["dry_run"]:
            if plan.imported_at:
                self.say("This very file has been imported before. Adding it takes --again.")
            self.print_entries(_entry(name, match) for match in plan.matches)
            return
        with transaction.atomic():
            apply_list(member=member or market.create_member(username=name, now=now), plan=plan, now=now)
        self.report_left_out(plan)
        self.say(f"Read {len(plan.matches):,} rows ({plan.file.source}). Entries changed: {len(plan.changes):,}.")

    def choices(self, reading: Reading, options: dict[str, Any], memory: ImportMemory) -> Options:
        """Return the choices that the flags make, and for the rest those of the member's last import."""
        given = {name: options[name] for name in Options._fields if options.get(name) is not None}
        if options["binder"]:
            given["binders"] = dict.fromkeys(options["binder"], True)
        if options["section"]:
            given["sections"] = (memory.options.get("sections") or {}) | dict(options["section"])
        if "keep" in given and memory.options.get("sparing") in (Sparing.ALL, Sparing.EXTRAS):
            given["sparing"] = Sparing.EXTRAS if given["keep"] else Sparing.ALL  # as the next preview will show it
        if recalled := {name: value for name, value in memory.options.items() if name not in given}:
            named = ", ".join(name.replace("_", " ") for name in recalled)
            self.say(f"As in the last import of such a file: {named}. --afresh forgets them.")
        return Options(**recalled, **given, has_headings=reading.has_headings)

    def report_reading(self, plan: ListPlan) -> None:
        """Say how the columns were understood, and which copies stay off the lists."""
        if (layout := plan.file.layout) and layout.is_guess:
            read = [
                f"{cell} as {meaning}" for cell, meaning in zip(layout.rows[0], layout.meanings, strict=True) if meaning
            ]
            self.say(f"Columns that were read: {', '.join(read)}. --columns changes that.")
        self.report_unread(plan.file.unread)
        if closed := [binder for binder in plan.binders if not plan.is_for_trade(binder)]:
            self.say(f"Binders that were left out: {', '.join(closed)}.")
        elif len(plan.binders) > 1 and plan.options.binders is None:
            self.say(f"Spares were taken from every binder: {', '.join(plan.binders)}. --binder chooses among them.")
        if plan.traded and not plan.options.relist:
            self.say(
                f"Copies held back, as they have been traded since: {sum(plan.traded.values()):,}. --relist lists them."
            )

    def report_unread(self, headings: Sequence[str]) -> None:
        if headings:
            self.say(f"Columns that were not read: {', '.join(headings)}.")

    def report_left_out(self, plan: ListPlan) -> None:
        reasons = {
            "unknown": "It is not in the catalogue; --suggest proposes it.",
            "ambiguous": "It is not certain which item this is. Give its code, or import the file on the site.",
        }
        for match in plan.matches:
            if reason := reasons.get(match.status):
                self.say(f'Line {match.row.line}: left out "{match.label}". {reason}')
        if plan.left_out:
            self.say(f"Rows left out: {plan.left_out:,}.")
        if plan.kept_copies:
            self.say(f"Copies kept off the spare list: {plan.kept_copies:,}.")
        if plan.kept_reserved:
            self.say(f"Entries kept at the quantity that agreed trades have reserved: {plan.kept_reserved:,}.")

    def print_entries(self, entries: Iterable[Sequence[object]]) -> None:
        writer = csv.writer(self.stdout, lineterminator="\n")
        writer.writerow(["member", "list", "code", "name", "quantity", "status"])
        writer.writerows(entries)


def _count(text: str) -> int:
    if not text.isdecimal():
        raise ValueError(text)
    return int(text)


def _section(text: str) -> tuple[str, str]:
    heading, _equals, kind = text.rpartition("=")
    if not heading or kind not in (*ListKind.values, "skip"):
        raise ValueError(text)
    return heading.strip(": "), "" if kind == "skip" else kind


def _entry(member: str, match: RowMatch) -> Sequence[object]:
    named = match.item or match.row
    return member, match.row.kind, named.code, named.name, match.quantity, match.status
