"""Formats that cpmodels does not read, recognised so that an error can name them."""

import json
import re

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix
from cpmodels.frozen import frozen
from cpmodels.problems.square_shapes import could_hold_a_square, has_the_shape_of_a_square


@frozen
class ForeignFormat:
    """A format that is recognised only to be refused by name."""

    title: str
    names: tuple[str, ...]  # its suffixes, and what --format might call it
    pattern: str  # matches the start of a line that is typical of it
    advice: str = ""
    is_certain: bool = False  # whether that line rules out a Latin square, which may have any title

    @property
    def refusal(self) -> str:
        return f"this is {self.title}, {self.advice or 'which cpmodels does not read'}"


_TO_MPS = "which cpmodels does not read; have the program that wrote it write MPS"
_TO_CNF = "which cpmodels does not read; convert it to DIMACS CNF"
_TO_XCSP = "which cpmodels does not read; convert it to XCSP"
_FIRST = r"\A\s*"  # the line must be the first
_NEVER = "(?!)"  # no line is typical, so only the name can tell
HTML = ForeignFormat(
    "a web page",
    ("html", "htm"),
    rf"{_FIRST}<(?:!doctype\s+html|html|head|body)\b",
    "not XCSP; if it came from a download, fetch the raw file",
)
_FORMATS = (
    HTML,
    ForeignFormat("a conic program in CBF", ("cbf",), r"VER\n\d\n"),
    ForeignFormat(
        "a document in Markdown",
        ("md", "markdown"),
        _NEVER,
        "not a problem; if it holds a square, give --format grid",
    ),
    ForeignFormat(
        "a linear program in the LP format",
        ("lp",),
        r"subject\s+to[ \t]*$|(?:min|max)(?:imi[sz]e|imum)?[ \t]*(?:$|:[^\n]*;)",
        _TO_MPS,
    ),
    ForeignFormat(
        "an SMT-LIB file",
        ("smt2", "smt"),
        r"\((?:set-(?:logic|info|option)|declare-(?:fun|const)|assert|check-sat)\b",
    ),
    ForeignFormat("a flow shop or an open shop of Taillard's", (), r"processing times[ \t]*:"),
    ForeignFormat(
        "a TSPLIB file",
        ("tsp", "atsp", "vrp", "hcp", "sop"),
        r"(?:NODE_COORD|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION",
    ),
    ForeignFormat("a quantified formula in QDIMACS or QCIR", ("qdimacs", "qcir"), r"#QCIR"),
    ForeignFormat(
        "a circuit in AIGER", ("aag", "aig"), rf"{_FIRST}a[ai]g(?: \d+){{5}}", _TO_CNF, is_certain=True
    ),
    ForeignFormat("a circuit in BTOR", ("btor", "btor2"), r"\d+ sort bitvec \d", _TO_CNF),
    ForeignFormat("a circuit in BLIF or BENCH", ("blif", "bench"), r"\.inputs\s|INPUT\(\w+\)", _TO_CNF),
    ForeignFormat("a compiled formula in NNF", ("nnf",), rf"{_FIRST}nnf(?: \d+){{3}}", is_certain=True),
    ForeignFormat("a logic program", ("aspif",), rf"{_FIRST}asp \d+ \d+ \d|[^\n]*:-[^\n]*\.[ \t]*$"),
    ForeignFormat("a planning problem in PDDL", ("pddl",), r"\(define\s+\((?:domain|problem)\b"),
    ForeignFormat("a problem in TPTP", ("tptp",), r"(?:fof|cnf|tff|thf)\(\w+\s*,"),
    ForeignFormat("a model in Essence", ("essence", "eprime"), r"find\s+\w+[^\n:]*:|such that\b"),
    ForeignFormat(
        "a model in AMPL or MathProg", ("ampl",), r"var\s+\w+\s*(?:\{|[<>]=).*;", _TO_MPS, is_certain=True
    ),
    ForeignFormat("data for AMPL or MathProg", (), r"(?:param|set)\s+\w+\s*:=[^\[;]{0,2000};", _TO_MPS),
    ForeignFormat(
        "a model in AMPL's NL form", ("nl",), rf"{_FIRST}g\d+(?: \d+)+\s+# problem", _TO_MPS, is_certain=True
    ),
    ForeignFormat("a model in GAMS", ("gms",), r"solve\s+\w+\s+using\s", _TO_MPS),
    ForeignFormat(
        "a graphical model in the UAI format", ("uai",), rf"{_FIRST}(?:MARKOV|BAYES)\s*$", _TO_XCSP
    ),
    ForeignFormat(
        "a weighted CSP in toulbar2's format", ("wcsp",), rf"{_FIRST}[a-z]\S+(?: \d+){{4}}$", _TO_XCSP
    ),
    ForeignFormat("a matrix in the Matrix Market format", ("mtx",), r"%%MatrixMarket", is_certain=True),
    ForeignFormat(
        "a graph or a network that is not in DIMACS's form for colouring",
        ("gml", "dot"),
        r"p (?:tw|td|ds|sp|max|min|asn|cep)(?: \d+){2}|(?:strict )?(?:di)?graph\b[^\n]*[{\[]",
        "which has a line 'p edge VERTICES EDGES' and then lines 'e VERTEX VERTEX'",
    ),
    ForeignFormat(
        "a list of edges with no 'p' line",
        (),
        r"(?:e[ \t,;]+\d+[ \t,;]+\d+[ \t]*\n){2}",
        "so put 'p edge VERTICES EDGES' above them",
    ),
    ForeignFormat(
        "a proof",
        ("drat", "drup", "lrat", "pbp"),
        r"pseudo-Boolean proof version|(?:\d+ )?d(?: -?[1-9]\d*)+ 0$",
        "so give it to `verify`, after its problem",
    ),
    ForeignFormat(
        "a solver's output",
        (),
        r"s (?:(?:UN)?SATISFIABLE|OPTIMUM FOUND|UNKNOWN)[ \t]*$",
        "so give it to `check`, after its problem",
        is_certain=True,
    ),
    ForeignFormat("a PDF document", ("pdf",), rf"{_FIRST}%PDF-", "not a problem", is_certain=True),
    ForeignFormat(
        "a program's source",
        (),
        rf"{_FIRST}#!/|#include\s*[<\"]|import [\w.]+(?: as \w+)?;?$|from [\w.]+ import |def \w+\("
        r"|(?:function|fn|func) \w+\(|(?:const|let|var) \w+ = |(?:public )?class \w+\s*[:({]",
        "not a problem; a Python program runs by itself, and passes its model to cm.solve",
    ),
    ForeignFormat(
        "a file of settings in INI or TOML",
        ("toml", "ini"),
        r"\[[a-z][\w.-]*\]\s*\n[\w-]+ ?=",
        "not a problem",
    ),
    ForeignFormat(
        "a list of clauses with no 'p' line",
        ("cnf", "dimacs"),
        r"\A(?:[ \t]*(?:c[^\n]*)?\n)*+(?:(?:-?[1-9]\d*[ \t]+)++0\s*\n\s*+){2}",
        "so give --format cnf, or --format wcnf if each line starts with a weight",
    ),
)
_SUFFIXES_OF_SQUARES = ("", ".txt", ".csv", ".tsv", ".pls", ".grid", ".xlsx", ".xls", ".ods")
_LONGEST_LINE = 2000  # characters that are searched, so that no pattern can take long
_TAIL_BYTES = 2000  # the end of a file is searched as well as its head


def by_name(name: str) -> ForeignFormat | None:
    """Return the format that has this name or suffix, or None."""
    name = name.lower().lstrip(".")
    for format in _FORMATS:
        if name in format.names:
            return format
    return None


def by_content(document: Document, certain: bool = False) -> ForeignFormat | None:
    """Return the first format of which the document has a typical line, or None.

    Unless `certain` is asked for, that line may only be the title of a Latin square.
    """
    candidates = [format for format in _FORMATS if format.is_certain or not certain]
    return _first_with_typical_line(candidates, document)


def is_html(document: Document) -> bool:
    """Its own pattern is tried first, since those of all the formats take long to compile."""
    return _first_with_typical_line([HTML], document) is not None and by_content(document) is HTML


def _first_with_typical_line(formats: list[ForeignFormat], document: Document) -> ForeignFormat | None:
    tail = document.data[-_TAIL_BYTES:].decode(errors="replace")
    lines = f"{document.head}\n{tail}".split("\n")
    text = "\n".join(line[:_LONGEST_LINE] for line in lines if line.strip())
    for format in formats:
        if re.search(rf"(?im)^[ \t]*+(?:{format.pattern})", text):
            return format
    return None


def unlike_a_square(document: Document, format: str, advice: str) -> str | None:
    """Explain a file that could not be read as a Latin square in this format.

    Return what the file is instead, or `advice` if that is unknown, or None if it is a damaged square.
    """
    if other := by_content(document):
        return other.refusal
    if format == "json":
        return _other_json(document)
    if format in ("dzn", "param"):
        has_matrix = re.search(r"(?i)\[\s*[\[|]|array2d", document.head)
        if has_matrix:
            return None
        return (
            "this is data with no matrix; if it is for a MiniZinc model, give the model, and this as --data"
        )
    if format == "pls":
        return None
    if plain_suffix(document.name) in _SUFFIXES_OF_SQUARES and has_the_shape_of_a_square(document):
        return None
    return advice


def _other_json(document: Document) -> str | None:
    """Say what a JSON document is, or return None if it may be a damaged square."""
    text = document.text.lstrip()
    try:
        data, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(data, dict):
        return None
    kind = str(data.get("format"))
    if kind.startswith("cpmodels-"):
        return f"this is a file of the kind {quoted(kind)}, not a problem"
    is_json_lines = text[end:].lstrip().startswith("{")
    if is_json_lines or not any(could_hold_a_square(key, value) for key, value in data.items()):
        return "this is JSON of a kind that cpmodels does not read; `cpmodels list` shows the formats"
    return None
