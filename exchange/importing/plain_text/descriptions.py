"""Takes apart the words that describe one item on a line, such as "Name (SET) 55 *F*"."""

import re
from dataclasses import dataclass, field

from exchange.importing.copies.conditions import is_condition, split_condition
from exchange.importing.copies.languages import is_language, language_in_words
from exchange.importing.details import known_finish, parse_finish, plain_condition
from exchange.importing.grades import grade_of
from exchange.importing.tags import names_a_variant

_NUMBER = r"\#?(?P<number>(?=[\w★†/-]{0,12}\d)[\w★†/-]{1,20})"
_SET = r"(?P<edition>[A-Za-z0-9_]{2,6})"
_PRINTING_FORMS = [
    # Name (SET:55)
    re.compile(rf"(?P<name>.+?) [(\[]{_SET}[:#](?P<number>\d\w{{0,5}})[)\]]"),
    # Name (SET) 55 [Category], or Name <variant> [SET]
    re.compile(
        rf"(?P<name>.+?)(?P<variant> <[^<>]*>)? [(\[](?P<edition>[^()\[\]]+)[)\]](?: {_NUMBER})?"
        r"(?P<category> \[[^\[\]]*\])?",
    ),
]
# These could be whole names, so they are only trusted after a count.
_DECK_FORMS = [
    # [SET:55] Name
    re.compile(rf"\[{_SET}(?:[:#](?P<number>\w{{1,8}}))?\] (?P<name>.+)"),
    # Name|SET|1, where the figure picks a picture
    re.compile(rf"(?P<name>[^|]+)\|{_SET}(?:\|\d+)?"),
    # Name SET 55
    re.compile(
        r"(?P<name>.+?) (?!VOL |NO )(?P<edition>(?=\d?[A-Z])[A-Z0-9]{2,5}(?:-[A-Z]{2,4})?)"
        r" (?P<number>[A-Z]{0,4}\d{1,3}[a-z]?(?:/\d{1,3})?)(?P<reverse> PH)?"
    ),
]
_LABELS = re.compile(r" \^[^^]*\^|(?: #!?[^\W\d][^#]*)+$")  # deck sites' colour tags and hash tags
_MARK = re.compile(
    r" ?\*(?P<starred>[\w -]{1,20})\*| [(\[](?P<bracketed>[^()\[\]]{1,60}(?: \([\w ]{1,20}\))?)[)\]]"
    r"| [-–] (?P<last>[\w/+ -]+)$"
)
_AFTER_PRINTING = re.compile(r"(?P<printing>.+?(?:[)\]] \#?\S*\d\S*|[)\]]| \d+/\d+| \#\d+)),? (?P<rest>\D{1,40})")
_GRADE_LAST = re.compile(r"(?P<printing>.*\D),? (?P<rest>NM|[MH]P|DMG)")
_OTHER_FOIL = re.compile(r"[a-z-]+ foil", re.IGNORECASE)
# Too common in brackets, with other senses, to be taken for a finish or a grade.
_UNCLEAR = re.compile(
    r"standard|premium|unlimited|reverse|none|new|neu|good|fine|perfect|pristine|nova|sealed|unused|second hand|latin"
    r"|.* (?:edition|version)",
    re.IGNORECASE,
)
_AFTER_CONDITION = re.compile(r"[,;/(?]| - | but ")
_SET_CODE = re.compile(r"(?!\d+(?:st|nd|rd|th)$)(?=.*[A-Za-z])(?:[A-Z0-9_-]{2,7}|[a-z0-9_]{2,6})")
_PROXY = re.compile(r"[(\[*^#]!?proxy(?:[)\]*^,# ]|$)", re.IGNORECASE)


@dataclass(slots=True)
class Description:
    """What a line says of its item."""

    names: tuple[str, ...] = ()  # the name alone, then with more and more of the line
    edition: str = ""
    number: str = ""
    finish: str = ""
    language: str = ""
    condition: str = ""
    unread: list[str] = field(default_factory=list)

    @property
    def edition_code(self) -> str:
        """The edition, if it looks like a set's code. Without a number, "(promo)" and "(UK)" do not."""
        code = self.edition
        sure = self.number or len(code) == 3 or (len(code) > 3 and not code.isalpha())
        return code if sure and _SET_CODE.fullmatch(code) else ""


def describe(text: str, *, counted: bool) -> Description:
    """Return what `text` says. `counted` is whether it came with a count, like a line of a deck."""
    found = Description()
    text = " ".join(text.split())
    unstarred = _without_site_marks(text, found, counted=counted)
    unmarked = _MARK.sub(lambda mark: _without_mark(mark, found), unstarred)
    unmarked = _without_last_words(unmarked, found)
    name = unmarked
    for form in _PRINTING_FORMS + _DECK_FORMS if counted else _PRINTING_FORMS:
        if printing := form.fullmatch(unmarked):
            parts = printing.groupdict("")
            if names_a_variant(parts["edition"]):
                break
            name = parts["name"]
            found.unread += filter(None, [parts.get("variant"), parts.get("category")])
            found.edition = parts["edition"].strip()
            found.number = parts.get("number", "")
            found.finish = "reverse holo" if parts.get("reverse") else found.finish
            break
    found.names = (name, unmarked, unstarred)
    return found


def is_proxy(text: str) -> bool:
    return bool(_PROXY.search(text))


def _without_site_marks(text: str, found: Description, *, counted: bool) -> str:
    """Return the text without the marks that are never part of a name, noting what they say."""
    if "^" in text or (counted and "#" in text):
        found.unread += _LABELS.findall(text)
        text = _LABELS.sub("", text)
    if "*" not in text:
        return text
    return _MARK.sub(lambda mark: _without_mark(mark, found) if mark["starred"] else mark[0], text).strip() or text


def _without_last_words(text: str, found: Description) -> str:
    """Return the text without the details after its printing. There, even "LP" or "DE" cannot be the code of a set."""
    if not (after := _AFTER_PRINTING.fullmatch(text) or _GRADE_LAST.fullmatch(text)):
        return text
    rest = after["rest"].lstrip("-– ")
    rest = rest[1:-1] if rest[:1] in "([" and rest[-1:] in ")]" else rest
    # As one detail, as several, and as a condition with whatever follows it.
    for words in ([rest], re.findall(r"[\w+?]+(?:-(?!\w))?", rest)):
        # Tried on a blank description first, so that some of the words are not recorded without the rest.
        if words and all(_record_detail(word, on, short=True) for on in (Description(), found) for word in words):
            return after["printing"]
    if _record_remark(rest, found, short=True):
        return after["printing"]
    return text


def _without_mark(mark: re.Match[str], found: Description) -> str:
    """Record what a mark says and return "", or return the mark itself if it belongs to the name or the edition."""
    word = mark["starred"] or mark["bracketed"] or mark["last"]
    if _record_detail(word, found, short=bool(mark["starred"])) or (mark["bracketed"] and _record_remark(word, found)):
        return ""
    if mark["starred"] and word.isupper() and mark[0].startswith(" "):
        found.unread.append(mark[0])
        return ""
    return mark[0]


def _record_detail(word: str, found: Description, *, short: bool = False) -> bool:
    """Record the finish, condition or language that `word` names. Unless `short`, a short word may be a set's code."""
    if not short and _may_be_something_else(word):
        return False
    if known_finish(word) or _OTHER_FOIL.fullmatch(word):
        found.finish = parse_finish(word)
    elif is_condition(word) and not names_a_variant(word):
        _record_condition(word, found)
    elif is_language(word):
        found.language = ", ".join(dict.fromkeys(filter(None, [found.language, language_in_words(word)])))
    else:
        return False
    return True


def _record_remark(words: str, found: Description, *, short: bool = False) -> bool:
    """Record words that start with a condition and go on, such as "NM, creased" or "Near Mint Foil - Japanese"."""
    condition, finish, language = split_condition(words)
    first = _AFTER_CONDITION.split(condition)[0].strip()
    if not is_condition(first) or names_a_variant(first) or (not short and _may_be_something_else(first)):
        return False
    _record_condition(condition, found)
    found.finish, found.language = finish or found.finish, found.language or language
    return True


def _record_condition(words: str, found: Description) -> None:
    """Record a condition, unless the line has given a worse one."""
    found.condition = max(plain_condition(words), found.condition, key=grade_of)


def _may_be_something_else(word: str) -> bool:
    return (len(word) < 4 and word.isalnum() and word not in ("F", "NM")) or bool(_UNCLEAR.fullmatch(word))
