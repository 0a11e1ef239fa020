"""check, verify and convert."""

from typing import Annotated

from typer import Argument, Exit, Option

import cpmodels as cm
from cpmodels.cli import competitions, options, output
from cpmodels.errors import one_line

Proof = Annotated[
    str,
    Argument(
        metavar="PROOF", help="DRUP, DRAT or LRAT; text or binary; may be compressed, or -. Or a certificate."
    ),
]


def check(
    problem: options.Problem,
    solution: Annotated[str, Argument(metavar="SOLUTION", help="A file, or - for standard input.")],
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
    from cpmodels.problems.protocols import has_objective, objective_of
    from cpmodels.search.places import as_solution

    options.require_distinct([problem, *(data or ()), solution], [])
    with options.limited_to(size_limit):
        loaded = cm.load(problem, format=format, colors=colors, data=data, columns=options.meanings(columns))
        found = cm.check(loaded, given := as_solution(loaded, solution))
    report: dict[str, object] = {"valid": found.valid, "violation": found.violation}
    if found and competitions.is_evaluation(loaded) and has_objective(loaded):
        report["objective"] = objective_of(loaded, given)
        output.note(f"its objective is {report['objective']}")
    if as_json:
        output.show_json(report)
    else:
        output.show("valid" if found else f"invalid: {one_line(str(found.violation))}")
    raise Exit(0 if found else output.FAILED)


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
        Option(help="As when the proof was made.  [default: as PROOF.cnf says, or on]", show_default=False),
    ] = None,
    jobs: options.Jobs = None,
    time_limit: options.TimeLimit = None,
    proof_format: options.InputProofFormat = None,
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
    from cpmodels.problems.loading import Source
    from cpmodels.proofs import trust

    options.require_distinct([problem, *(data or ()), proof], [trimmed, lrat, core])
    if proof.lower().endswith(".cnf") and problem.lower().endswith((".drat", ".drup", ".lrat")):
        raise cm.Error(f"the problem comes first: cpmodels verify {proof} {problem}")
    if "-" in (trimmed, lrat, core):
        raise cm.Error("the verdict goes to standard output, so --trimmed, --lrat and --core need file names")
    with options.limited_to(size_limit):
        verdict = cm.verify(
            Source(problem, format, colors, data=data, columns=options.meanings(columns)),
            proof,
            encoding=encoding,
            symmetry_breaking=symmetry_breaking,
            objective=None if objective is None else options.number("--objective", objective),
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
        output.show_json(vars(verdict))
    elif verdict:
        output.show("s VERIFIED")
        counts = (
            f"{count:,} {name.replace('_', ' ').removesuffix('s' * (count == 1))}"
            for name, count in verdict.stats.items()
            if name != "format" and count
        )
        facts = [verdict.claim, ", ".join([verdict.stats["format"], *counts]), f"{verdict.seconds:.2f} s"]
        if verdict.streamliners:
            facts.append("that proves nothing about the whole problem")
        elif verdict.symmetries:
            facts.append(f"for the problem, this {trust.in_words(verdict.trusts)}")
            facts.append(f"symmetry is broken by {one_line(', '.join(verdict.symmetries))}")
        elif verdict.trusts:
            facts.append(f"for the problem, this {trust.in_words(verdict.trusts)}")
        output.note("; ".join(facts))
    else:
        output.show(f"s NOT VERIFIED\nc {verdict.reason}")
    raise Exit(0 if verdict else output.UNKNOWN if verdict.stopped else output.FAILED)


def convert(
    proof: Proof,
    path: Annotated[str, Option("--output", "-o", metavar="FILE", help="Write here; - is standard output.")],
    binary: Annotated[
        bool | None,
        Option("--binary/--text", help="The form to write.  [default: the other one]", show_default=False),
    ] = None,
    proof_format: options.InputProofFormat = None,
    size_limit: options.SizeLimit = None,
) -> None:
    """Convert a proof between text and binary, without checking it.

    \b
    Example:
      cpmodels convert proof.drat -o proof.bin.xz
    """
    options.require_distinct([proof], [path])
    with options.limited_to(size_limit):
        cm.convert_proof(proof, path, binary=binary, proof_format=proof_format)
