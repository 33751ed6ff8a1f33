import csv
from collections.abc import Iterable, Sequence
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import transaction
from django.utils import timezone
from tqdm import tqdm

from exchange.management.importing import ImportCommand
from exchange.models import ListKind
from exchange.services.imports import market
from exchange.services.imports.member_lists import ListPlan, Reading, apply_list, preview_list


class Command(ImportCommand):
    help = "Set list entries from a member,list,code,quantity file or, with --member, from one member's own file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
        parser.add_argument("--member", metavar="NAME", help="read FILE as this member's own list, in any format")
        parser.add_argument("--list", choices=ListKind.values, help="what an unmarked file holds, or the list to pick")
        parser.add_argument("--replace", action="store_true", help="remove the entries that the file leaves out")
        parser.add_argument("--suggest", action="store_true", help="suggest unknown items for the catalogue")
        parser.add_argument("--dry-run", action="store_true", help="change nothing, and print every entry read")

    def run_import(self, data: bytes, options: dict[str, Any]) -> None:
        if options["member"] is not None:
            self.import_member(data, options)
        elif options["list"] or options["replace"] or options["suggest"]:
            raise CommandError("--list, --replace and --suggest need --member.")
        elif options["dry_run"]:
            self.print_entries(
                (row.member, row.kind, row.code, name or "", row.quantity, "matched" if name else "unknown")
                for row, name in market.preview_market(data=data)
            )
        else:
            self.import_market(data)

    def import_market(self, data: bytes) -> None:
        with tqdm(total=100, desc="Importing", bar_format="{l_bar}{bar}| {elapsed}", disable=None, leave=False) as bar:
            result = market.import_market(
                data=data, now=timezone.now(), progress=lambda share: bar.update(int(share * 100) - bar.n)
            )
        self.say(
            f"Read {result.rows:,} rows for {result.members:,} members ({result.created:,} new). "
            f"Entries changed: {result.changed:,}."
        )

    def import_member(self, data: bytes, options: dict[str, Any]) -> None:
        name, now = options["member"], timezone.now()
        member = market.find_member(username=name)
        plan = preview_list(
            member=member, data=data, kind=options["list"], replacing=options["replace"], suggest=options["suggest"]
        )
        self.report(plan.warnings, plan.skipped)
        if options["dry_run"]:
            self.print_entries(_entry(name, reading) for reading in plan.readings)
            return
        with transaction.atomic():
            apply_list(member=member or market.create_member(username=name, now=now), plan=plan, now=now)
        self.report_left_out(plan)
        self.say(f"Read {len(plan.readings):,} rows ({plan.source}). Entries changed: {len(plan.changes):,}.")

    def report_left_out(self, plan: ListPlan) -> None:
        reasons = {
            "unknown": "It is not in the catalogue; --suggest proposes it.",
            "ambiguous": "It is not certain which item this is. Give its code, or import the file on the site.",
        }
        for reading in plan.readings:
            if reason := reasons.get(reading.status):
                self.say(f'Line {reading.row.line}: left out "{reading.label}". {reason}')
        if plan.kept_reserved:
            self.say(f"Entries kept at the quantity that agreed trades have reserved: {plan.kept_reserved:,}.")

    def print_entries(self, entries: Iterable[Sequence[object]]) -> None:
        writer = csv.writer(self.stdout, lineterminator="\n")
        writer.writerow(["member", "list", "code", "name", "quantity", "status"])
        writer.writerows(entries)


def _entry(member: str, reading: Reading) -> Sequence[object]:
    named = reading.item or reading.row
    return member, reading.row.kind, named.code, named.name, reading.quantity, reading.status
