"""The table of the formats, except those of CNF, saved models and Latin squares.

A file is read in the first format that recognises it, so the order of the table matters.
"""

from cpmodels.dimacs.wcnf import is_wcnf
from cpmodels.formats import lazy
from cpmodels.formats.detection import is_allocation, is_discsp, is_gap, is_graph, is_opb, is_pydcop
from cpmodels.formats.flatzinc.detection import is_flatzinc, is_minizinc
from cpmodels.formats.mps.detection import is_mps, is_smps
from cpmodels.formats.scheduling import detection as scheduling
from cpmodels.formats.xml_detection import is_xml
from cpmodels.problems.registry import Family, Format

FORMATS = (
    Format(
        "discsp",
        "any distributed problem, in JSON",
        is_discsp,
        lazy.read_discsp,
        lazy.discsp_text,
        suffixes=(".json",),
        families=("discsp",),
    ),
    Format(
        "allocation",
        "a table of agents and tasks",
        is_allocation,
        lazy.read_allocation,
        lazy.allocation_text,
        suffixes=(".csv",),
        families=("allocation",),
        has_headings=True,
    ),
    Format("gap", "the OR-Library's assignments; use the spec", is_gap, lazy.refuse_gap),
    Format(
        "wcnf",
        "MaxSAT",
        is_wcnf,
        lazy.read_wcnf,
        lazy.wcnf_text,
        suffixes=(".wcnf",),
        families=None,
        bare=True,
    ),
    Format(
        "wcnf-old",
        "MaxSAT, written with the 'p wcnf' line of before 2022",
        is_wcnf,
        lazy.read_wcnf,
        lazy.old_wcnf_text,
        suffixes=(".wcnf",),
        families=None,
        bare=True,
    ),
    Format(
        "opb",
        "pseudo-Boolean constraints",
        is_opb,
        lazy.read_opb,
        lazy.opb_text,
        suffixes=(".opb",),
        families=None,
    ),
    Format(
        "wbo",
        "pseudo-Boolean constraints, some of them soft",
        is_opb,
        lazy.read_opb,
        lazy.wbo_text,
        suffixes=(".wbo",),
        families=None,
    ),
    Format(
        "xcsp2",
        "XCSP 1.1 to 2.1, with FRODO's agents",
        is_xml,
        lazy.read_xcsp,
        lazy.xcsp2_text,
        suffixes=(".xml", ".xcsp"),
        families=("discsp",),
    ),
    Format(
        "xcsp3",
        "XCSP3",
        is_xml,
        lazy.read_xcsp,
        lazy.xcsp3_text,
        suffixes=(".xml", ".xcsp"),
        families=("discsp", "model"),
    ),
    Format("col", "a DIMACS graph to colour", is_graph, lazy.read_graph, option="colors"),
    Format("pydcop", "pyDCOP's YAML", is_pydcop, lazy.read_pydcop),
    Format("fzn", "FlatZinc", is_flatzinc, lazy.read_flatzinc, suffixes=(".fzn",)),
    Format("mzn", "a MiniZinc model", is_minizinc, lazy.read_minizinc, option="data"),
    Format("smps", "a two-stage program, in three files", is_smps, lazy.read_smps),
    Format(
        "mps",
        "a linear program",
        is_mps,
        lazy.read_mps,
        lazy.mps_text,
        suffixes=(".mps",),
        families=("model", "stochastic"),
    ),
    Format(
        "psplib",
        "a project from PSPLIB",
        scheduling.is_psplib,
        lazy.read_psplib,
        lazy.psplib_text,
        suffixes=(".sm", ".mm"),
        families=("scheduling",),
    ),
    Format(
        "tasks",
        "a table of tasks",
        scheduling.is_task_table,
        lazy.read_tasks,
        lazy.tasks_text,
        suffixes=(".csv",),
        families=("scheduling",),
        bare=True,
        has_headings=True,
    ),
    Format(
        "patterson",
        "a project in Patterson's form",
        scheduling.is_patterson,
        lazy.read_patterson,
        lazy.patterson_text,
        suffixes=scheduling.SUFFIXES["patterson"],
        families=("scheduling",),
        bare=True,
    ),
    Format(
        "jobshop",
        "a job shop",
        scheduling.is_jobshop,
        lazy.read_jobshop,
        lazy.jobshop_text,
        suffixes=scheduling.SUFFIXES["jobshop"],
        families=("scheduling",),
        bare=True,
    ),
    Format(
        "fjs",
        "a flexible job shop",
        scheduling.is_flexible_jobshop,
        lazy.read_flexible_jobshop,
        lazy.flexible_jobshop_text,
        suffixes=scheduling.SUFFIXES["fjs"],
        families=("scheduling",),
        bare=True,
    ),
)

FAMILIES = (
    Family("flatzinc", from_record=lazy.flatzinc_from_record),
    Family("formats", formats=FORMATS),
)
