"""The commands `check`, `verify` and `convert`."""

from dataclasses import asdict
from typing import Annotated

from typer import Argument, Exit, Option

import cpmodels as cm
from cpmodels.cli import competitions, options, output, paths, statuses
from cpmodels.errors import one_line, quoted
from cpmodels.proofs import trust

Proof = Annotated[
    str,
    Argument(
        metavar="PROOF",
        help="The proof is a certificate, or DRUP, DRAT or LRAT in text or binary, perhaps compressed; "
        "- is standard input.",
    ),
]
ProofFormat = Annotated[
    str | None,
    Option(
        "--proof-format",
        metavar="NAME",
        help="Read the proof as drat or lrat, with -text or -binary.  [default: detect it]",
    ),
]


def check(
    problem: options.Problem,
    solution_file: Annotated[
        str, Argument(metavar="SOLUTION", help="The solution is a file, or - for standard input.")
    ],
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Check a solution against the problem's definition.

    \b
    Example:
      cpmodels check qwh:order=12,holes=70 square.txt
    """
    from cpmodels.problems.loading import load_problem
    from cpmodels.problems.protocols import has_objective, objective_of
    from cpmodels.search.given_solutions import as_solution

    paths.require_distinct(inputs=[problem, *(data or ()), solution_file], outputs=[])
    with options.size_limited(size_limit):
        loaded = load_problem(
            problem, format=format, colors=colors, data=data, columns=options.column_meanings(columns)
        )
        solution = as_solution(loaded, solution_file)
        verdict = cm.check(loaded, solution)

    record: dict[str, object] = {"valid": verdict.valid, "violation": verdict.violation}
    if verdict.valid and competitions.is_maxsat_or_pseudo_boolean(loaded) and has_objective(loaded):
        record["objective"] = objective_of(loaded, solution)
        output.note(f"its objective is {record['objective']}")
    if as_json:
        output.show_json(record)
    elif verdict.valid:
        output.show("valid")
    else:
        output.show(f"invalid: {one_line(str(verdict.violation))}")
    raise Exit(statuses.SUCCESS if verdict.valid else statuses.FAILED)


def verify(
    problem: options.Problem,
    proof: Proof,
    forward: Annotated[
        bool, Option("--forward", help="Check every lemma as it is read, in little memory.")
    ] = False,
    rup_only: Annotated[bool, Option("--rup-only", help="Reject a proof with any RAT step.")] = False,
    trimmed: Annotated[str | None, Option(metavar="FILE", help="Write the lemmas that were needed.")] = None,
    lrat: Annotated[str | None, Option(metavar="FILE", help="Write the trimmed proof as LRAT.")] = None,
    core: Annotated[str | None, Option(metavar="FILE", help="Write the clauses that were needed.")] = None,
    binary: options.Binary = False,
    objective: Annotated[
        str | None,
        Option(
            metavar="VALUE", help="The proof shows that nothing beats VALUE.  [default: as PROOF.cnf says]"
        ),
    ] = None,
    encoding: options.Encoding = None,
    symmetry_breaking: Annotated[
        bool | None,
        Option(
            help="Say whether the proof used symmetry breaking.  [default: as PROOF.cnf says, or on]",
            show_default=False,
        ),
    ] = None,
    jobs: options.Jobs = None,
    time_limit: options.TimeLimit = None,
    proof_format: ProofFormat = None,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Check a proof that there is no solution, or no better one.

    \b
    Example:
      cpmodels verify proof.drat.cnf proof.drat --lrat proof.lrat
    """
    paths.require_distinct(inputs=[problem, *(data or ()), proof], outputs=[trimmed, lrat, core])
    if proof.lower().endswith(".cnf") and problem.lower().endswith((".drat", ".drup", ".lrat")):
        raise cm.Error(f"the problem comes first: cpmodels verify {proof} {problem}")
    if "-" in (trimmed, lrat, core):
        raise cm.Error("the verdict goes to standard output, so --trimmed, --lrat and --core need file names")
    with options.size_limited(size_limit):
        verdict = cm.verify(
            options.source(problem, format, colors, columns, data),
            proof,
            encoding=encoding,
            symmetry_breaking=symmetry_breaking,
            objective=None if objective is None else _parse_objective(objective),
            proof_format=proof_format,
            forward=forward,
            rup_only=rup_only,
            jobs=jobs,
            time_limit=time_limit,
            trimmed=trimmed,
            lrat=lrat,
            core=core,
            binary=binary,
        )
    if as_json:
        output.show_json(asdict(verdict))
    elif verdict.verified:
        output.show("s VERIFIED")
        output.note("; ".join(_remarks(verdict)))
    else:
        output.show(f"s NOT VERIFIED\nc {verdict.reason}")
    if not verdict.verified:
        raise Exit(statuses.UNKNOWN if verdict.stopped else statuses.FAILED)


def _parse_objective(text: str) -> int | float:
    try:
        return int(text)  # a float would lose the last digits of a large integer
    except ValueError:
        pass
    try:
        return float(text)
    except ValueError:
        raise cm.Error(f"--objective must be a number, not {quoted(text)}") from None


def _remarks(verdict: "cm.Verdict") -> list[str]:
    """Say what a verified proof shows, how large it is, and what its claim still rests on."""
    remarks = [verdict.claim, _proof_size(verdict), f"{verdict.seconds:.2f} s"]
    if verdict.streamliners:
        remarks.append("that proves nothing about the whole problem")
        return remarks
    if verdict.symmetries or verdict.trusts:
        remarks.append(f"for the problem, this {trust.in_words(verdict.trusts)}")
    if verdict.symmetries:
        remarks.append(f"symmetry is broken by {one_line(', '.join(verdict.symmetries))}")
    return remarks


def _proof_size(verdict: "cm.Verdict") -> str:
    """Return the proof's format, followed by counts such as "12 lemmas, 1 deletion"."""
    parts = [str(verdict.stats["format"])]
    for name, count in verdict.stats.items():
        if name == "format" or not count:
            continue
        noun = name.replace("_", " ")
        if count == 1:
            noun = noun.removesuffix("s")
        parts.append(f"{count:,} {noun}")
    return ", ".join(parts)


def convert(
    proof: Proof,
    path: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="Write to this file; - is standard output.")
    ],
    binary: Annotated[
        bool | None,
        Option(
            "--binary/--text",
            help="Write the proof in this form.  [default: the other one]",
            show_default=False,
        ),
    ] = None,
    proof_format: ProofFormat = None,
    size_limit: options.SizeLimit = None,
) -> None:
    """Convert a proof between text and binary, without checking it.

    \b
    Example:
      cpmodels convert proof.drat -o proof.bin.xz
    """
    paths.require_distinct(inputs=[proof], outputs=[path])
    with options.size_limited(size_limit):
        cm.convert_proof(proof, path, binary=binary, proof_format=proof_format)
