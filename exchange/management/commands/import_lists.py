import csv
from argparse import BooleanOptionalAction
from collections.abc import Iterable, Sequence
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import transaction
from django.utils import timezone
from tqdm import tqdm

from exchange.importing import parse_money
from exchange.management.importing import ImportCommand
from exchange.models import ListKind
from exchange.models.lists import list_of
from exchange.services.imports import market
from exchange.services.imports.choices import Options, RowMatch
from exchange.services.imports.list_plans import ListPlan
from exchange.services.imports.member_lists import apply_list, preview_list


class Command(ImportCommand):
    help = "Set list entries from a member,list,code,quantity file or, with --member, from one member's own file."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--member", metavar="NAME", help="read FILE as this member's own list, in any format")
        parser.add_argument("--list", choices=ListKind.values, help="what an unmarked file holds, or the list to pick")
        parser.add_argument("--replace", action="store_true", help="remove the entries that the file leaves out")
        parser.add_argument("--suggest", action="store_true", help="suggest unknown items for the catalogue")
        parser.add_argument("--any-edition", action="store_true", help="any edition will do for wishes that name one")
        parser.add_argument(
            "--insist", action=BooleanOptionalAction, help="make the conditions and languages of wishes their standards"
        )
        parser.add_argument("--notes", action="store_true", help="import another site's notes, which members will see")
        parser.add_argument("--keep", type=_count, default=0, metavar="N", help="keep N of each item off the spares")
        parser.add_argument("--keep-above", type=parse_money, metavar="VALUE", help="keep anything worth more")
        parser.add_argument("--dry-run", action="store_true", help="change nothing, and print every entry read")

    def run_import(self, data: bytes, options: dict[str, Any]) -> None:
        if options["member"] is not None:
            self.import_member(data, options)
        elif any(options[name] for name in ("list", "replace", "suggest", "any_edition", "keep", "keep_above")):
            raise CommandError("--list, --replace, --suggest, --any-edition, --keep and --keep-above need --member.")
        elif options["notes"]:
            raise CommandError("--notes needs --member.")
        elif options["insist"] is not None:
            raise CommandError("--insist needs --member. In this file, a wish's condition and language always count.")
        elif options["dry_run"]:
            file = market.open_market(data=data, encoding=options["encoding"])
            self.print_entries(
                (row.member, list_of(row.kind), row.code, name or "", row.quantity, "matched" if name else "unknown")
                for row, name in market.preview_market(file)
            )
            self.report(file.warnings)
            self.report_unread(file.unread)
        else:
            self.import_market(data, options["encoding"])

    def import_market(self, data: bytes, encoding: str | None) -> None:
        with tqdm(total=100, desc="Importing", bar_format="{l_bar}{bar}| {elapsed}", disable=None, leave=False) as bar:
            result = market.import_market(
                data=data,
                encoding=encoding,
                now=timezone.now(),
                progress=lambda share: bar.update(int(share * 100) - bar.n),
            )
        self.report(result.file.warnings)
        self.report_unread(result.file.unread)
        self.say(
            f"Read {result.rows:,} rows for {result.members:,} members ({result.created:,} new). "
            f"Entries changed: {result.changed:,}."
        )

    def import_member(self, data: bytes, options: dict[str, Any]) -> None:
        name = options["member"]
        now = timezone.now()
        member = market.find_member(username=name)
        plan = preview_list(
            member=member,
            data=data,
            kind=options["list"],
            replacing=options["replace"],
            suggest=options["suggest"],
            options=Options(**{name: options[name] for name in Options._fields if name in options}),
        )
        self.report(plan.warnings, plan.skipped)
        self.report_unread(plan.file.unread)
        if plan.private_note and not plan.options.notes:
            self.say("The file's notes were left out, as they may be private. --notes imports them.")
        if options["dry_run"]:
            self.print_entries(_entry(name, match) for match in plan.matches)
            return
        with transaction.atomic():
            apply_list(member=member or market.create_member(username=name, now=now), plan=plan, now=now)
        self.report_left_out(plan)
        self.say(f"Read {len(plan.matches):,} rows ({plan.file.source}). Entries changed: {len(plan.changes):,}.")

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


def _entry(member: str, match: RowMatch) -> Sequence[object]:
    named = match.item or match.row
    return member, match.row.kind, named.code, named.name, match.quantity, match.status
