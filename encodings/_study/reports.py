"""A study's results: its report, its plot, and the checks of its answers."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cpmodels as cm

# The labels of the printed report are its keys. Values may be nested, and may hold NumPy's types.
Report = dict[str, Any]


def require(holds: object, claim: str) -> None:
    """Raise `cm.InternalError` unless a claim about an answer holds."""
    if not holds:
        raise cm.InternalError(f"the answer failed its check that {claim}")


def mean_and_margin(estimate: Any) -> Report | None:
    """Describe an estimate, if there is one, by its mean and half the width of its confidence interval."""
    if not estimate:
        return None
    return {"mean": estimate.mean, "margin": estimate.high - estimate.mean}


def print_report(report: Report, as_json: bool) -> None:
    # The round trip turns NumPy's types into Python's, and infinities, which JSON lacks, into text.
    encoded = json.dumps(report, default=lambda value: value.tolist())
    plain = json.loads(encoded, parse_constant=str)
    print(json.dumps(plain) if as_json else "\n".join(_lines(plain)))


def _lines(report: Report) -> Iterator[str]:
    """Yield a line for each entry, or an indented block for one that has further levels."""
    for key, value in report.items():
        if isinstance(value, dict) and any(isinstance(item, dict | list) for item in value.values()):
            yield f"{key}:"
            for line in _lines(value):
                yield f"  {line}"
        else:
            yield f"{_text(key)}: {_text(value)}"


def _text(value: object) -> str:
    match value:
        case None:
            return "none"
        case dict():
            return ", ".join(f"{_text(key)} {_text(item)}" for key, item in value.items())
        case list():
            items = [_text(item) for item in value]
            separator = "; " if any(" " in item for item in items) else " "
            return separator.join(items) or "none"
        case float():
            return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
        case _:
            return str(value) if str(value).isprintable() else repr(value)


@contextmanager
def figure(path: str, width: float = 7, height: float = 4) -> Iterator[Any]:
    """Yield a Matplotlib figure of this size in inches, and then save it."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise cm.Error('--plot needs the plot extra: pip install ".[plot]"') from None
    with matplotlib.rc_context({"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3}):
        drawing = Figure((width, height), layout="constrained")
        yield drawing
        try:
            drawing.savefig(path, dpi=110)
        except OSError as error:
            raise cm.Error(f"{path}: {error.strerror}") from None
