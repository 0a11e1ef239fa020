"""Splitting the text of XCSP3's elements into words. The translation and the checker both start here."""

import re

from cpmodels.errors import Error, quoted

NOTE_MARK = "cpmodels 1: "  # starts a `note` in which our writer keeps a name or values as JSON


def tight(text: str) -> str:
    """Take out the spaces, but for those that keep two words apart.

    >>> tight("( in , {1 2} )")
    '(in,{1 2})'
    """
    return re.sub(r" (?![\w*])|(?<![\w*]) ", "", " ".join(text.split()))


def words_in(text: str) -> list[str]:
    """Split at the spaces that are outside brackets.

    >>> words_in("x[0] add(y, 1)  2")
    ['x[0]', 'add(y,1)', '2']
    """
    words: list[str] = []
    depth = 0
    for piece in text.split():
        if depth > 0:
            # The last character so far decides whether the space before this piece must stay.
            words[-1] += tight(f"{words[-1][-1]} {piece}")[1:]
        else:
            words.append(piece)
        depth += sum(map(piece.count, "([{")) - sum(map(piece.count, ")]}"))
    return words


def matrix_rows_in(text: str) -> list[str]:
    """Return the text of each row of a matrix that is written as tuples, with spaces between its items.

    >>> matrix_rows_in("(add(x,1),y) (2,3)")
    ['add(x,1) y', '2 3']
    """
    rows: list[list[str]] = []
    depth = 0
    for token in re.findall(r"[(),]|[^(),]+", text):
        if token == ")":
            depth -= 1
        if depth > 0:
            rows[-1].append(" " if token == "," and depth == 1 else token)
        elif depth < 0 or token.strip() not in ("(", ")", ""):
            raise Error(f"unexpected {quoted(token)} between the rows of a matrix")
        elif token == "(":
            rows.append([])
        if token == "(":
            depth += 1
    return list(map("".join, rows))


def tuples_in(text: str, arity: int) -> list[list[str]]:
    """Return the words of each tuple. A set in braces is one word.

    >>> tuples_in("(1,*) (2,{3,4})", 2)
    [['1', '*'], ['2', '{3,4}']]
    """
    if stray := re.sub(r"\([^()]*\)", "", text).strip():
        raise Error(f"expected tuples such as (1,*,3); found {quoted(stray)}")
    if re.search(r"\s", text):  # a long table seldom has spaces, and this test is the faster
        text = tight(text)
    found = re.findall(r"\(([^()]*)\)", text)
    rows = [re.split(r",(?![^{}]*\})", row) if "{" in row else row.split(",") for row in found]
    for row in rows:
        if len(row) != arity:
            raise Error(f"the tuple {quoted(','.join(row))} has {len(row)} values, for {arity} variables")
    return rows
