"""Global constraints as XCSP3's elements, in the forms that its official parser takes."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpmodels.discsp.terms import EVERY_NODE, SOME_NODES, Term, term_text
from cpmodels.formats.xcsp_terms import RELATIONS
from cpmodels.model.constraints.automata import ACCEPT


def global_text(term: Term, names: Mapping[str, str]) -> str | None:
    """Return None for a form that has no element."""

    def part(tag: str, items: Sequence[Any], attributes: str = "") -> str:
        words = (names.get(item, item) if isinstance(item, str) else term_text(item) for item in items)
        return f"<{tag}{attributes}> {' '.join(words)} </{tag}>"

    def rows(tag: str, *columns: Sequence[Any]) -> str:
        cells = (",".join(str(names.get(item, item)) for item in row) for row in zip(*columns, strict=True))
        return f"<{tag}> {''.join(f'({row})' for row in cells)} </{tag}>"

    def condition(relation: str, operand: Any) -> str:
        return f"<condition> ({relation},{names.get(operand, operand)}) </condition>"

    def start(first: int, key: str = "startIndex") -> str:
        return f' {key}="{first}"' * bool(first)

    match term:
        case ("all_different", (_, *xs), (_, *ignored)) if _variables(xs):
            tag, parts = "allDifferent", [part("list", xs), part("except", ignored)]
        case ("lex_lt" | "lex_le" | "lex_ge" | "lex_gt" as name, (_, *a), (_, *b)) if _variables(a, b):
            tag, parts = "lex", [part("list", a), part("list", b), f"<operator> {name[-2:]} </operator>"]
        case ("inverse", (_, *f), (_, *g), (_, i, j)) if _variables(f, g):
            tag, parts = "channel", [part("list", f, start(i)), part("list", g, start(j))]
        case ("circuit", (_, *xs), (_, nodes)) if _variables(xs) and nodes in (EVERY_NODE, SOME_NODES):
            tag, parts = "circuit", [part("list", xs), part("size", [len(xs)]) * (nodes == EVERY_NODE)]
        case ("regular", (_, *xs), (_, *automaton)) if _variables(xs) and _is_plain(automaton):
            triples = list(zip(*[iter(automaton)] * 3, strict=True))
            moves = "".join(f"(q{p},{value},q{q})" for p, value, q in triples if q != ACCEPT)
            finals = " ".join(f"q{p}" for p, _, q in triples if q == ACCEPT)
            texts = f"<transitions> {moves} </transitions> <start> q0 </start> <final> {finals} </final>"
            tag, parts = "regular", [part("list", xs), texts]
        case ("cumulative", (_, *xs), (_, *lengths), (_, *heights), int() | str() as limit) if (
            _variables(xs) and _alike(lengths) and _alike(heights)
        ):
            tasks = part("origins", xs), part("lengths", lengths), part("heights", heights)
            tag, parts = "cumulative", [*tasks, condition("le", limit)]
        case ("no_overlap", (_, *xs), (_, *lengths)) if _variables(xs) and _alike(lengths):
            tag, parts = "noOverlap", [part("origins", xs), part("lengths", lengths)]
        case ("no_overlap_2d", (_, *xs), (_, *ws), (_, *ys), (_, *hs)) if _variables(xs, ys) and _alike(
            ws + hs
        ):
            tag, parts = "noOverlap", [rows("origins", xs, ys), rows("lengths", ws, hs)]
        case (relation, ("count_distinct", (_, *xs), (_, *ignored)), int() | str() as operand) if (
            relation in RELATIONS and _variables(xs)
        ):
            exceptions = part("except", ignored) * bool(ignored)
            tag, parts = "nValues", [part("list", xs), exceptions, condition(relation, operand)]
        case (relation, ("element", (_, *xs), (_, str() as i), (_, first), _), int() | str() as operand) if (
            relation in RELATIONS and _alike(xs)
        ):
            tag, parts = (
                "element",
                [part("list", xs, start(first)), part("index", [i]), condition(relation, operand)],
            )
        case _:
            return None
    return f"<{tag}> {' '.join(filter(None, parts))} </{tag}>"


def _variables(*lists: list[Any]) -> bool:
    return all(len(items) == len(lists[0]) > 1 and all(isinstance(x, str) for x in items) for items in lists)


def _alike(items: list[Any]) -> bool:
    return set(map(type, items)) in ({int}, {str})


def _is_plain(automaton: list[int]) -> bool:
    """It has a move from the start, and an accepting state."""
    moves = list(zip(automaton[::3], automaton[2::3], strict=True))
    return any(p == 0 and q != ACCEPT for p, q in moves) and any(q == ACCEPT for _, q in moves)
