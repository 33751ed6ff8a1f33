"""Puts a row's fields in one form, so that lists and catalogues agree on what is one item."""

import re

from exchange.importing.columns.headers import ID_SCHEMES
from exchange.importing.details import parse_finish
from exchange.importing.rows import PLAIN
from exchange.importing.tags import are_numbered_apart, is_ungraded, slab_named, split_finish, tags_of
from exchange.importing.text import fold

NAMED_FINISH = "named_finish"  # a field of every row in a file that gives finishes as part of names

_SIGNED = re.compile(r"-?[0-9]{1,9}")
_NUMBER_WITH_SET = re.compile(r"[A-Z0-9]{2,5}-[A-Z]{0,3}[0-9]{3}")  # as on a Yu-Gi-Oh! card


def tidy(fields: dict[str, str]) -> None:
    """Move what some files put in one column to where the others have it."""
    if "total_quantity" in fields:
        fields.setdefault("quantity", fields["total_quantity"])
    if added := fields.get("added_quantity"):
        counts = fields.get("quantity") or "0", added
        fields["quantity"] = str(sum(map(int, counts))) if all(map(_SIGNED.fullmatch, counts)) else "+".join(counts)
    if "worst_condition" in fields:
        fields.setdefault("condition", fields["worst_condition"])
    if "series" in fields:  # a comic's title is only its story's
        issue = fields.get("issue", "").lstrip("#")
        fields["name"] = f"{fields['series']} #{issue}" if issue and fields["series"] else fields["series"]
    if not fields.get("number") and _NUMBER_WITH_SET.fullmatch(fields.get("edition_code", "")):
        fields["number"] = fields["edition_code"]
        fields["edition_code"] = ""
    # TCGplayer's simple name leaves out the tags, which may be all that tells two cards apart.
    full_name = fields.get("other_name", "")
    if full_name.endswith((")", "]")) and full_name.startswith(fields.get("name") or "\0"):
        lost = tags_of(split_finish(full_name)[0]) - tags_of(fields["name"])
        if lost and not are_numbered_apart(lost, fields.get("number", "0")):
            fields["name"] = fields.pop("other_name")


def take_finish_from_name(fields: dict[str, str]) -> None:
    name, finish = split_finish(fields["name"])
    stated = parse_finish(fields.get("finish", ""))
    if finish and stated in ("", PLAIN, finish):
        fields.setdefault("other_name", fields["name"])
        fields |= {"name": name, NAMED_FINISH: finish}
        fields.pop("finish", None)
    elif "finish" not in fields:
        fields[NAMED_FINISH] = ""


def tag_name(fields: dict[str, str]) -> None:
    """Add a variant or a grading company's verdict to the name, since either makes another item.

    Any other grade only describes the copy.
    """
    grade = fields.get("grade", "")
    grader = fields.get("grader", "")
    slab = slab_named(grade) or slab_named(fields.get("condition", ""))
    if not (slab or is_ungraded(grader) or is_ungraded(grade)):
        slab = slab_named(f"{grader} {grade}") or f"{grader} {grade}"
    if slab:
        for scheme in ID_SCHEMES:  # these are the ungraded card's
            fields.pop(scheme, None)
    elif not is_ungraded(grade):
        fields["version" if fields.get("condition") else "condition"] = grade
    variant = "" if parse_finish(fields.get("variant", "")) in ("", PLAIN) else fields["variant"]
    for tag in filter(None, (variant, slab)):
        for meaning in ("name", "other_name"):
            if fields.get(meaning) and fold(tag) not in tags_of(fields[meaning]):
                fields[meaning] += f" ({tag})"
