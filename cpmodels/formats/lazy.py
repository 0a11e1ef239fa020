"""The reader and the writer of each format, behind a function that imports it when it is first called.

Every load goes through the table of formats in `family.py`. If that table imported the readers themselves,
opening a small file of one format would pay for importing all the others.
"""

from collections.abc import Sequence
from typing import Any

from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.problems import foreign
from cpmodels.problems.problem import Problem

# Readers


def read_xcsp(document: Document) -> Problem[Any]:
    """Read any version of XCSP. They share a suffix and a root element, so the content decides."""
    from cpmodels.formats.xml import read_xml

    if foreign.is_html(document):
        raise document.error(foreign.HTML.refusal)
    root = read_xml(document)
    if root.tag != "instance":
        raise root.error(
            f"of the XML formats only XCSP is supported, "
            f"and that starts with <instance>, not <{root.written}>"
        )
    is_xcsp3 = (
        root.get("format").upper() == "XCSP3"
        or any(root.each("variables", "var"))
        or any(root.each("variables", "array"))
    )
    if is_xcsp3:
        from cpmodels.formats.xcsp3.reader import read_xcsp3

        return read_xcsp3(root)

    from cpmodels.formats.xcsp2.reader import read_xcsp2

    return read_xcsp2(root)


def read_discsp(document: Document) -> Problem[Any]:
    from cpmodels.formats import discsp_json

    return discsp_json.read_discsp(document)


def read_allocation(document: Document) -> Problem[Any]:
    from cpmodels.allocation.table import read_pairs

    return read_pairs(document)


def refuse_gap(document: Document) -> Problem[Any]:
    from cpmodels.allocation import or_library

    return or_library.refuse_gap(document)


def read_graph(document: Document, colors: int | None = None) -> Problem[Any]:
    from cpmodels.formats import dimacs_graph

    return dimacs_graph.read_graph(document, colors)


def read_minizinc(document: Document, data: Sequence[Path] | Path = ()) -> Problem[Any]:
    from cpmodels.formats.minizinc import problem

    return problem.read_minizinc(document, data)


def read_wcnf(document: Document) -> Problem[Any]:
    from cpmodels.formats.maxsat import read_maxsat

    return read_maxsat(document)


def read_opb(document: Document) -> Problem[Any]:
    from cpmodels.formats import opb

    return opb.read_opb(document)


def read_pydcop(document: Document) -> Problem[Any]:
    from cpmodels.formats.pydcop import reader

    return reader.read_pydcop(document)


def read_flatzinc(document: Document) -> Problem[Any]:
    from cpmodels.formats.flatzinc.problem import FlatZincProblem

    return FlatZincProblem(document)


def read_mps(document: Document) -> Problem[Any]:
    from cpmodels.formats.mps import models

    return models.read_mps(document)


def read_smps(document: Document) -> Problem[Any]:
    from cpmodels.formats.mps import smps

    return smps.read_smps(document)


def read_psplib(document: Document) -> Problem[Any]:
    from cpmodels.formats.scheduling import psplib

    return psplib.read_psplib(document)


def read_patterson(document: Document) -> Problem[Any]:
    from cpmodels.formats.scheduling import patterson

    return patterson.read_patterson(document)


def read_tasks(document: Document) -> Problem[Any]:
    from cpmodels.formats.scheduling import tasks

    return tasks.read_tasks(document)


def read_jobshop(document: Document) -> Problem[Any]:
    from cpmodels.formats.scheduling import shops

    return shops.read_jobshop(document)


def read_flexible_jobshop(document: Document) -> Problem[Any]:
    from cpmodels.formats.scheduling import shops

    return shops.read_flexible_jobshop(document)


def flatzinc_from_record(record: dict[str, Any]) -> Problem[Any]:
    from cpmodels.formats.flatzinc.problem import from_record

    return from_record(record)


# Writers. Each is called only with a problem of the families that its entry in the table names.


def discsp_text(problem: Any) -> str:
    from cpmodels.formats import discsp_json

    return discsp_json.discsp_text(problem)


def allocation_text(problem: Any) -> str:
    from cpmodels.allocation.table import pairs_text

    return pairs_text(problem)


def wcnf_text(problem: Any) -> str:
    from cpmodels.formats.maxsat import maxsat_text

    return maxsat_text(problem)


def old_wcnf_text(problem: Any) -> str:
    from cpmodels.formats.maxsat import old_maxsat_text

    return old_maxsat_text(problem)


def opb_text(problem: Any) -> str:
    from cpmodels.formats import opb_writer

    return opb_writer.opb_text(problem)


def wbo_text(problem: Any) -> str:
    from cpmodels.formats import opb_writer

    return opb_writer.wbo_text(problem)


def xcsp2_text(problem: Any) -> str:
    from cpmodels.formats.xcsp2 import writer

    return writer.xcsp2_text(problem)


def xcsp3_text(problem: Any) -> str:
    from cpmodels.formats.xcsp3 import writer

    return writer.xcsp3_text(problem)


def mps_text(problem: Any) -> str:
    from cpmodels.formats.mps import writer

    return writer.mps_text(problem)


def psplib_text(problem: Any) -> str:
    from cpmodels.formats.scheduling import psplib

    return psplib.psplib_text(problem)


def patterson_text(problem: Any) -> str:
    from cpmodels.formats.scheduling import patterson

    return patterson.patterson_text(problem)


def tasks_text(problem: Any) -> str:
    from cpmodels.formats.scheduling import task_writer

    return task_writer.tasks_text(problem)


def jobshop_text(problem: Any) -> str:
    from cpmodels.formats.scheduling import shops

    return shops.jobshop_text(problem)


def flexible_jobshop_text(problem: Any) -> str:
    from cpmodels.formats.scheduling import shops

    return shops.flexible_jobshop_text(problem)
