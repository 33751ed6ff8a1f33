import pytest

from exchange.importing import ReadError, details
from exchange.importing.grades import (
    CONDITIONS,
    LANGUAGES,
    UNCLEAR_GRADE,
    UNCLEAR_LANGUAGE,
    grade_of,
    language_bits,
    parse_languages,
    parse_worst_grade,
)

BY_GRADE = {
    0: " | unknown | N/A | - | ? | Ungraded. | not stated | Not Graded | 1xundefined",
    1: "Like new | NM | Near Mint (NM or M-) | Near mint. | N.M. | NM+ | M- | Mint- | NM-MT | Gem Mint | NM Foil | "
    "Near Mint Foil - Japanese | Near mint, not damaged | NM no creases or tears | Near mint, never played | "
    "Sealed | New in shrink | Used - Like New | Signed, near mint | Mint condition | NM (bought in 2019) | PSA 10 | "
    "BGS 9.5 Gem Mint | Like new, played once | NM or better | Near mint, damage free | "
    "Mixed: 2 × Mint; 1 × not stated | NM, isn't damaged | Like new, no pieces missing",
    2: "VG+ | NM/LP | LP/NM | NM-LP | NM – LP | nm to lp | NM or LP | NM\\LP | LP+ | EX++ | NM- | Near mint minus | "
    "NM+/- | SL | In very good shape | "
    "VG+/VG | VG+ (VG) | Media: NM, Sleeve: VG+ | Good (Lightly Played) Foil | Fine | Near Fine | VF/NM | PSA 6 | "
    "Used - Very Good | Front NM, back LP | Very good, slight shelf wear | light_played. | Sehr guter Zustand",
    3: "Used | Good - box dented | Near mint, Played | LP/MP | LP- | EX-/GD | VG/G+ | good, but signed | New/Used | "
    "Mixed: Used; Like new | 2x NM, 1x MP | CGC 4.0 | Good, not great | Played, small crease",
    4: "Fair | MP/HP | HP/MP | Acceptable | Used - Acceptable | Heavily Played Foil - Japanese | Fair (F) | PSA 2 | "
    "Near mint, heavy wear",
    5: "dmg | Poor, half the tiles missing | Box: poor | Water damaged | Near mint, water damaged | HP/DMG | HP- | "
    "Mixed: Mint; Poor | NM but damaged on one corner | NM, no sleeve and water damage | Poor- | PSA 1",
    UNCLEAR_GRADE: "Well loved | P | F | 7 | 8/10 | NM? | NM/XY | NM - XY | VG/F | NM/FR | not mint | Not damaged | "
    "Sealed, not mint | LP or worse | Near mint, creased | Very good, one card missing | Mint but chewed | Box: mint | "
    "NM, some of them HP | Almost good | Foil | Japanese | Mixed | Mixed: Mint; others | Neu, aber geknickt | any | "
    "Near mint, no box, torn | 美品 | ★★★ | VGA 85 | unknown, torn | NM, coffee spill | Not too bad",
}
OTHER = 1 << 29
EN, DE, FR, ES, PT, SIMPLE, TRADITIONAL = (
    LANGUAGES[name]
    for name in ("English", "German", "French", "Spanish", "Portuguese", "Simplified Chinese", "Traditional Chinese")
)
BY_BITS = {
    0: " | - | n/a | Unknown | Language independent | (neutral) | language-neutral | sprachneutral",
    EN: "English. | English (US) | en_AU | British English | English edition | English only | Engelska | "
    "Mixed: 2 × not stated; 1 × English | English, language independent",
    DE: "de | de-AT | German (Germany) | Deutsche Ausgabe | Swiss German | de-IT",
    FR: "French (CA) | fr-ca",
    PT: "BR | Portuguese (Brazil) | Brazilian Portuguese | pt_BR | Português (BR) | Portuguese - Portugal",
    ES: "Spanish (Latin America) | es-419 | es-MX | Latin American Spanish",
    SIMPLE: "Chinese (S) | Chinese, Simplified | S. Chinese | zh_CN | 简体中文 | Chinese - Simplified | zh-Hans-CN",
    TRADITIONAL: "Chinese (T) | zh_TW | Chinese (Taiwan) | zh-HK | 繁體中文 | TC",
    SIMPLE | TRADITIONAL: "Chinese | 中文 | Mandarin | Traditional Chinese / Simplified Chinese | Chinese (S/T)",
    EN | FR: "English, français | EN/FR | EN-FR | English and French. | English (UK) + French (Canada)",
    OTHER: "Catalan | Hebrew | Thai | Latin | he | Ancient Greek | Katalanisch | Català",
    ES | OTHER: "Catalan;Spanish | Serbian; Spanish",
    EN | UNCLEAR_LANGUAGE: "English/Elvish | English, with German rules | English, not German",
    UNCLEAR_LANGUAGE: "Germn | Not English | non-English | Multilingual | 7 | Brazil | S | English? | "
    "Mixed: 2 × English; 1 × German | 1xEnglish, 1xGerman | Mixed: English; others",
}


def cases(table):
    return [(text.strip(), number) for number, texts in table.items() for text in texts.split("|")]


@pytest.mark.parametrize(("condition", "grade"), cases(BY_GRADE))
def test_grades(condition, grade):
    assert grade_of(condition) == grade


@pytest.mark.parametrize(("text", "bits"), cases(BY_BITS))
def test_languages(text, bits):
    assert language_bits(text) == bits


@pytest.mark.parametrize("between", ["/", " / ", "-", " - ", "–", " to ", " or ", ", ", "; ", " & ", "~", "|"])
def test_any_two_conditions_are_the_worse(between):
    for first in CONDITIONS:
        for second in CONDITIONS:
            if first != "Used":  # which shops put before the condition itself
                assert grade_of(first + between + second) == max(grade_of(first), grade_of(second)), (first, second)


def test_every_known_word_has_a_number_and_the_stored_ones_stay():
    for name, spellings in details._CONDITIONS.items():
        assert {grade_of(f"{each}.") for each in spellings.split(", ")} == {grade_of(name)} < {1, 2, 3, 4, 5}
    for name, spellings in details._LANGUAGES.items():
        assert {language_bits(f"{each}.") for each in spellings.split(", ")} == {language_bits(name)}
        assert 0 < language_bits(name) < OTHER
    assert (LANGUAGES["English"], LANGUAGES["Japanese"], LANGUAGES["Phyrexian"]) == (1, 2**18, 2**22)


def test_a_standard_holds_only_grades_and_languages_that_a_copy_can_meet():
    assert [parse_worst_grade(text) for text in ("", "n/a", "Any", "LP or better", "MP/HP")] == [None, None, 0, 2, 4]
    assert [parse_languages(text) for text in ("", "-", "any", "English;Catalan", "en/de.")] == [None, None, 0, 1, 3]
    for parse, text in [(parse_worst_grade, "Shiny"), (parse_languages, "en;Germn"), (parse_languages, "Catalan")]:
        with pytest.raises(ReadError, match=text):
            parse(text)
