"""A list as plain text, to post on a forum or to paste back in."""

from collections.abc import Sequence

from exchange.importing import PLAIN, ListRow, ReadError, plain_condition, read_list
from exchange.importing.copies.conditions import is_condition
from exchange.importing.copies.languages import is_language, language_in_words
from exchange.models import Entry, Item, ListKind
from exchange.services.database.bulk import listed
from exchange.services.imports.resolving import Resolver
from exchange.services.imports.spellings import names_an_edition

_HEADINGS = {ListKind.WISH: "Wants:", ListKind.SPARE: "Spares:"}  # as the reader knows them
_FIRST_LINE = 2


def as_text(kind: str, entries: Sequence[Entry]) -> str:
    """Return the entries as lines of text. A line whose words would not be read as its item ends with its code."""
    heading = _HEADINGS[ListKind(kind)]
    lines = list(map(_in_words, entries))
    try:
        rows = {row.line: row for row in read_list("\n".join([heading, *lines]).encode(), encoding="utf-8").rows}
    except ReadError:
        rows = {}
    names = Item.objects.filter(pk__in=listed(entry.item_id for entry in entries)).values("name_key")
    resolver = Resolver(Item.objects.filter(name_key__in=names))
    for_any = Entry.objects.filter(member__in={entry.member_id for entry in entries}, any_edition=True)
    any_titles = set(for_any.values_list("item__title_key", flat=True))
    for position, entry in enumerate(entries):
        row = rows.get(position + _FIRST_LINE)
        if not (row and _reads_as(row, entry, resolver, any_titles)):
            words = lines[position].replace("{", "(").replace("}", ")")
            lines[position] = f"{words} {{{entry.item.code}{', any edition' if entry.any_edition else ''}}}"
    return "\n".join([heading, *lines])


def _in_words(entry: Entry) -> str:
    item = entry.item
    words = [f"{entry.quantity}x", item.name]
    if not entry.any_edition:
        if edition := item.edition_code or item.edition:
            words += [f"({edition})", item.number]
        if item.finish not in ("", PLAIN):
            words.append(f"[{item.finish.capitalize()}]")
    if is_condition(entry.condition):
        words.append(f"[{plain_condition(entry.condition)}]")
    if is_language(entry.language):
        words.append(f"[{language_in_words(entry.language)}]")
    return " ".join(" ".join(words).split())


def _reads_as(row: ListRow, entry: Entry, resolver: Resolver, any_titles: set[int]) -> bool:
    """Whether the row means the entry, for a member who wishes for any edition of `any_titles`."""
    item = entry.item
    as_title = entry.kind == ListKind.WISH and not names_an_edition(row)
    finding = resolver.find_title(row) if as_title else resolver.find(row, guess=False)
    if not finding.item or finding.quantity != entry.quantity or row.code not in ("", item.code):
        return False
    if entry.any_edition:
        return as_title and finding.item.title_key == item.title_key
    editions = [each for each in resolver.index.named([item.name_key]) if each.title_key == item.title_key]
    return finding.item.pk == item.pk and not (as_title and (len(editions) > 1 or item.title_key in any_titles))
