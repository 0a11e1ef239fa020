"""A number in a table is read as it was meant, or refused."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.files.documents import Document
from cpmodels.tables.numbers import Numbers, is_number

DOCUMENT = Document("t.csv", b"")
STYLES = [(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]  # decimals, thousands
AMOUNTS = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places), st.integers(-(10**7), 10**7), st.integers(0, 4)
)


def spelt(amount, decimal, thousands):
    return f"{amount:,f}".translate({ord(","): thousands, ord("."): decimal})


@given(st.lists(AMOUNTS, min_size=1, max_size=5), st.sampled_from(STYLES))
def test_no_number_is_misread_in_any_style(amounts, style):
    cells = [spelt(amount, *style) for amount in amounts]
    numbers = Numbers(DOCUMENT, cells, ";" if style[0] == "," else ",")
    for amount, cell in zip(amounts, cells, strict=True):
        try:
            assert numbers.real(1, "it", cell) == float(amount)
        except cm.Error as error:
            assert style != (".", "")
            assert f"it {cell} may be in thousands" in str(error)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("50%", 0.5),
        ("-€3", -3),
        ("12 €", 12),
        ("1e3", 1000.0),
        ("1E-2", 0.01),
        (".5", 0.5),
        ("9" * 29, int("9" * 29)),
    ],
)
def test_signs_and_exponents_are_read(cell, value):
    found = Numbers(DOCUMENT, []).real(1, "it", cell)
    assert found == value
    assert type(found) is type(value)


@pytest.mark.parametrize(
    "cell", ["", ".", "-", "e5", "1.2.3", "1,2,3", "3 4", "2026-01-05", "inf", "1, 2", "9" * 200]
)
def test_text_is_no_number(cell):
    assert not is_number(cell)
    with pytest.raises(cm.Error, match=r"t\.csv, line 4: it must be a number"):
        Numbers(DOCUMENT, []).real(4, "it", cell)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("1.000", "may be in thousands"), ("2.5", "use a smaller unit"), ("300%", "must be a whole number")],
)
def test_a_whole_number_is_not_guessed(cell, message):
    with pytest.raises(cm.Error, match=message):
        Numbers(DOCUMENT, [cell]).integer(1, "it", cell)


def test_a_number_too_large_for_a_float_is_refused():
    with pytest.raises(cm.Error, match="must be a number"):
        Numbers(DOCUMENT, []).real(1, "it", "1e999")
