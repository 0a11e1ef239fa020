"""Reads a two-stage problem from the core, time and stoch files of SMPS (Birge et al. 1987)."""

import math
import os
from fractions import Fraction

from cpmodels.errors import Error
from cpmodels.files.documents import Document, locating_errors, read_document
from cpmodels.files.writing import COMPRESSED_SUFFIXES, plain_suffix
from cpmodels.formats.mps.checking import Uncertainty
from cpmodels.formats.mps.detection import SUFFIXES, role_of
from cpmodels.formats.mps.periods import second_stage_columns
from cpmodels.formats.mps.randomness import Randomness
from cpmodels.formats.mps.reader import Core
from cpmodels.formats.mps.stages import ExtensiveFormBuilder
from cpmodels.formats.mps.two_stage import SmpsProblem
from cpmodels.limits import current_size_limit

_UNITS_PER_ENTRY = 10  # what a number of one scenario counts towards the size limit


def read_smps(document: Document) -> SmpsProblem:
    """`document` is one of the three files, or a file that lists them.

    If the scenarios are too many to list, the problem can be sampled but not solved as it is.
    """
    files = _three_files(document)
    core = Core.read(files["core"])
    is_second_stage = second_stage_columns(files["time"], core)
    randomness = Randomness(files["stoch"], core)
    first_stage = [name for name, column in core.columns.items() if not is_second_stage[column]]
    size = _UNITS_PER_ENTRY * randomness.count * (len(core.entries) + len(core.rows) + len(core.columns))
    with locating_errors(document):
        if randomness.is_continuous or size > current_size_limit():
            total = Fraction(1)
            builder = ExtensiveFormBuilder(core, is_second_stage, randomness.places, 1)
            problem = SmpsProblem.of_stacker(builder, first_stage, randomness.draw)
            problem.refusal = Error(
                f"{document.name}: its {_count_text(randomness)} scenarios are too many to list within the "
                "size limit; sample them, with `cpmodels stochastic approximate` or stochastic.approximate"
            )
        else:
            scenarios, written = randomness.listed()
            total = sum(written, Fraction(0))
            probabilities = [probability / total for probability in written]
            builder = ExtensiveFormBuilder(core, is_second_stage, randomness.places, float(total))
            problem = SmpsProblem.of_stacker(
                builder, first_stage, list(scenarios), probabilities, randomness.names
            )
        problem.read_from(core, Uncertainty(places=randomness.places, later=is_second_stage, total=total))
    return problem


def _count_text(randomness: Randomness) -> str:
    if randomness.is_continuous:
        return "endless"
    if randomness.count < 10**15:
        return f"{randomness.count:,}"
    return f"about 10^{int(math.log10(randomness.count))}"


def _three_files(document: Document) -> dict[str, Document]:
    """Return the core, time and stoch files, by those names."""
    if not os.path.isfile(document.name):
        raise document.error("an SMPS problem is three files, so give the name of one of them")
    own_role = role_of(document)
    if own_role is None:
        return _listed_files(document)
    return {role: document if role == own_role else _sibling(document, role) for role in SUFFIXES}


def _sibling(document: Document, role: str) -> Document:
    """Return the file beside this one that has the same stem and a suffix for this role, in any case."""
    folder, name = os.path.split(document.name)
    own_suffix = plain_suffix(name)
    stem = name[: name.lower().rindex(own_suffix)] if own_suffix else name
    entries = sorted(os.listdir(folder or "."))
    for suffix in SUFFIXES[role]:
        for compression in ("", *COMPRESSED_SUFFIXES):
            wanted = (stem + suffix + compression).lower()
            for entry in entries:
                if entry.lower() == wanted:
                    return read_document(os.path.join(folder, entry))
    raise document.error(
        f"found no {role} file {stem}{SUFFIXES[role][0]} beside it; if that has another name, "
        "list the three names in a .smps file"
    )


def _listed_files(document: Document) -> dict[str, Document]:
    lines = [line.strip() for line in document.text.split("\n")]
    names = [line for line in lines if line and line[0] not in "*#"]
    files = {}
    if len(names) == 3:
        for name in names:
            listed = read_document(os.path.join(os.path.dirname(document.name), name))
            if role := role_of(listed):
                files[role] = listed
    if len(files) < 3:
        raise document.error("expected the names of a core, a time and a stoch file, one on each line")
    return files
