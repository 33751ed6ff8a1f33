"""The words that conditions are written in, and splitting a condition into them."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from exchange.importing.copies.languages import NOT_GIVEN, is_language
from exchange.importing.details import known_condition, known_finish, known_language, spelling_key
from exchange.importing.tags import slab_named


class Kind(Enum):
    """What a term does in a condition."""

    CONDITION = auto()
    FLAW = auto()  # such as a crease, which rules out the better grades
    PART = auto()  # such as the box, whose condition is not the whole copy's
    FINISH = auto()
    LANGUAGE = auto()
    NOTHING = auto()  # says that no condition is given
    FILLER = auto()
    PLUS = auto()
    MINUS = auto()
    OR = auto()
    AND = auto()
    NOT = auto()
    BUT = auto()
    BREAK = auto()  # between a condition and a remark
    UNKNOWN = auto()


class Term(NamedTuple):
    """A word, a phrase or a sign in a condition."""

    kind: Kind
    text: str
    start: int
    grade: int = 0  # a condition's, or the best that a copy with this flaw can have

    @property
    def end(self) -> int:
        return self.start + len(self.text)


NAMES_BY_GRADE = {
    1: ("Near mint", "Mint", "New", "Like new"),
    2: ("Lightly played", "Excellent", "Very good plus", "Very good", "Slightly played"),
    3: ("Played", "Good plus", "Good", "Moderately played", "Used"),
    4: ("Heavily played", "Fair"),
    5: ("Damaged", "Poor"),
}
# "Fine" is near the top for books and in the middle for comics. Its grade keeps the order of both.
_OTHER_CONDITIONS = {
    1: "gem mint, gem mt, pristine, perfect, mint-, mint minus, n/m, nmint, nmmt, nrmt, nr mint, pack fresh, "
    "brand new, sealed, still sealed, factory sealed, unopened, unplayed, unused, unpunched, new in shrink, "
    "in shrink, nis, new in box, nib, bnib, misb, ln, ungespielt, unbespielt, ungelesen, etat neuf, praticamente nova, "
    "nova, nuova, perfecto",
    2: "sl, vlp, very lightly played, slight play, lightly used, slightly used, gently used, light wear, exmt, "
    "fine, fn, near fine, nf, very fine, vf, almost new, nearly new, sehr guter, ottimo, ottime, usada levemente",
    3: "vgex, mod played, medium played, moderate wear, pld, pre-owned, second hand, guter, buone, usada moderadamente",
    4: "acceptable, heavy wear, heavily used, heavily worn, very played, very worn, well worn, reading copy, "
    "akzeptabel, etat correct, aceptable, accettabile, muito usada",
    5: "dm, dmgd, pr, very poor, bad, water damage, water damaged, unplayable, for parts, wasserschaden, defekt, "
    "abimee, danada, danificada, danneggiata",
}
_FLAWS = {
    2: "wear, worn, edgewear, shelfwear, scratch, scratches, scratched, scuff, scuffs, scuffed, scuffing, whitening, "
    "dent, dents, dented, ding, dings, dinged, nick, nicks, clouding, faded, fading, yellowed, yellowing, marks, "
    "chipped, curled, curling, indent, indents, dimple, rubbed, rubbing, bumped, tanned, tanning, frayed, sticker, "
    "defect, defects, flaw, flaws, blemish, blemishes, kratzer, gebrauchsspuren, rayures",
    3: "crease, creases, creased, creasing, bend, bends, bent, fold, folded, stain, stains, stained, dirty, marked, "
    "ink, inked, writing, written, highlighting, underlining, annotated, foxing, ex library, ex lib, tape, taped, "
    "warp, warped, split, splits, crushed, smell, smells, knick, knicke, geknickt, flecken, pli, pliee, doblada, "
    "piega, altered, bleached, discolored, discoloured, spill, smoke smell, musty, sticky, glue, glued, repaired, "
    "loose, pen, marker, sharpie, scribbles, wrinkled, crimped, pinched, rough, beat up, beaten, battered, tatty",
    5: "damage, damages, tear, tears, torn, rip, ripped, missing, incomplete, lost, broken, crack, cracked, hole, "
    "holes, cut, trimmed, peeling, water, wet, mold, mould, moldy, mouldy, burnt, burned, chewed, skips, destroyed, "
    "ruined, worse, fake, counterfeit, proxy, riss, fehlt, fehlen, unvollstandig, kaputt, dechire, dechiree, manque, "
    "incomplet, roto, rota, falta, faltan, incompleto, eaten, bitten, soaked, damp, mildew, pinhole, detached, "
    "trashed, wrecked, terrible, awful",
}
_OTHER_WORDS = {
    Kind.PART: "box, sleeve, cover, jacket, dust jacket, dj, case, manual, insert, front, back, spine, corners, edges",
    Kind.NOTHING: f"{NOT_GIVEN}, ungraded, not graded, no grade, raw",
    Kind.FILLER: "condition, cond, grade, quality, overall, in, is, are, all, the, any, been, visible, signs of, with, "
    "card, cards, media, vinyl, record, disc, book, game, copy, contents, components, collectible, complete, cib, "
    "signed, sleeved, unsleeved, punched, opened, unread, played once, played twice, read once, damage free, "
    "undamaged, or better, and better, and up, at least, min, minimum, >=, ≥, zustand, etat, estado, condizioni, ovp, "
    "shape, erhalten, too, pieces, parts, pages",
    Kind.PLUS: "+, plus",
    Kind.MINUS: "minus, +/-",
    Kind.OR: "/, \\, |, ~, or, nor, to, oder, bis, ou",
    Kind.AND: "&, and, und, et",
    Kind.NOT: "no, not, isn't, non, never, nothing, without, nicht, kein, keine, ohne, nie, pas, sans, jamais, "
    "sin, sem",
    Kind.BUT: "but, except, however, though, although, apart from, aside from, aber, mais, sauf, pero",
}
_VOCABULARY = {
    spelling_key(word): (kind, grade)
    for kind, grade, words in (
        *((Kind.CONDITION, grade, words) for grade, words in _OTHER_CONDITIONS.items()),
        *((Kind.FLAW, grade, words) for grade, words in _FLAWS.items()),
        *((kind, 0, words) for kind, words in _OTHER_WORDS.items()),
    )
    for word in words.split(", ")
}
_GRADE_OF = {name: grade for grade, names in NAMES_BY_GRADE.items() for name in names}
_LEAST_SLAB_MARKS = (8, 6, 4, 2, 0)  # for each grade, out of 10
_MOST_TOKENS = 8  # in a term, as in "Near Mint (NM or M-)"
_TOKEN = re.compile(
    r"(?P<score>\d+(?:\.\d+)? ?/ ?\d+)|(?P<count>\d+ ?[x×])|(?P<number>\d+(?:\.\d+)?)|(?:[^\W\d_]\.){2,}|[^\W\d_]+"
    r"|(?P<minus>(?<=[^\W\d_])[-−–](?![^\W_]))|(?P<hyphen>(?<=[\w+])[-−–](?=\w))|(?P<break>[-−–—,;:.!()\[\]\n])"
    r"|[^\s_\"'*]"
)
_LANGUAGE_NAME = re.compile(r"[^\W\d]{4,}(?: \([\w ]+\))?")
_KIND_OF_TOKEN = {
    "count": Kind.FILLER,
    "number": Kind.FILLER,
    "minus": Kind.MINUS,
    "hyphen": Kind.OR,
    "break": Kind.BREAK,
}


@lru_cache(maxsize=1024)
def terms_of(text: str) -> tuple[Term, ...]:
    """Return the terms of a condition, each the longest that is known."""
    tokens = list(_TOKEN.finditer(text))
    terms: list[Term] = []
    for at, token in enumerate(tokens):
        if not terms or token.start() >= terms[-1].end:
            single = Term(_KIND_OF_TOKEN.get(token.lastgroup or "", Kind.UNKNOWN), token[0], token.start())
            terms.append(next(_known_terms(text, tokens[at : at + _MOST_TOKENS]), single))
    return tuple(terms)


def _known_terms(text: str, tokens: list[re.Match[str]]) -> Iterator[Term]:
    """Yield the terms that start with the first of the tokens, the longest first."""
    if tokens[0].lastgroup not in (None, "number"):
        return
    start = tokens[0].start()
    mark = next((token for token in tokens if token.lastgroup == "number"), None)
    if mark and float(mark[0]) <= 10 and slab_named(slab := text[start : mark.end()]):
        grade = next(grade for grade, least in enumerate(_LEAST_SLAB_MARKS, 1) if float(mark[0]) >= least)
        yield Term(Kind.CONDITION, slab, start, grade)
    for last in reversed(tokens):
        words = text[start : last.end()]
        if last.lastgroup != "hyphen" and (meaning := _meaning(words.replace(".", "") if last is tokens[0] else words)):
            yield Term(meaning[0], words, start, meaning[1])


@lru_cache(maxsize=4096)
def _meaning(words: str) -> tuple[Kind, int] | None:
    if name := known_condition(words):
        return Kind.CONDITION, _GRADE_OF[name]
    key = spelling_key(words)
    if key in _VOCABULARY:
        return _VOCABULARY[key]
    # "F" may be fair or fine as well as foil, and "FR" fair as well as French.
    if len(key) > 1 and known_finish(words):
        return Kind.FINISH, 0
    is_named = known_language(words) or (_LANGUAGE_NAME.fullmatch(words) and is_language(words))
    return (Kind.LANGUAGE, 0) if key != "fr" and is_named else None
