import pytest

from exchange.importing import ReadError, currency_conflicts, parse_money


@pytest.mark.parametrize(
    ("text", "hundredths"),
    [
        ("$1,234.50", 123450),
        ("1.234,50 €", 123450),
        ("1\u202f234,5", 123450),
        ("CHF 1'234.50", 123450),
        ("₹1,23,456", 12345600),
        ("$1,234", 123400),
        ("12,5", 1250),
        ("kr. 12,-", 1200),
        (".5", 50),
        ("0.125", 13),
        ("1.25E+01", 1250),
        ("１２", 1200),
        ("0", 0),
        (" ", None),
    ],
)
def test_amounts(text, hundredths):
    assert parse_money(text) == hundredths


@pytest.mark.parametrize("text", ["-1", "(4)", "4-", "NaN", "about 4", "1.2.3", "12,34,5", "4 5", "5k", "$"])
def test_what_is_not_an_amount_is_refused(text):
    with pytest.raises(ReadError, match="not an amount"):
        parse_money(text)


@pytest.mark.parametrize("text", ["1.234", "1,234"])
def test_an_ambiguous_amount_is_refused_with_both_readings(text):
    with pytest.raises(ReadError, match=r"ambiguous.*1234\.00 or 1\.23"):
        parse_money(text)


def test_the_largest_amount():
    assert parse_money("1,000,000") == 100_000_000
    with pytest.raises(ReadError, match="too large"):
        parse_money("1000000.01")


@pytest.mark.parametrize(
    ("stated", "site", "conflicts"),
    [("$", "AUD", False), ("", "USD", False), ("eur", "EUR", False), ("€", "USD", True), ("US$", "AUD", True)],
)
def test_currency_conflicts(stated, site, conflicts):
    assert currency_conflicts(stated, site) is conflicts
