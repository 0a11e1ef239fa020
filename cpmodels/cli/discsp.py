"""The commands `discsp split`, `discsp agent` and `discsp draw`."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

import cpmodels as cm
from cpmodels.cli import options, output, paths, statuses
from cpmodels.cli.results import show_result
from cpmodels.errors import quoted

app = Typer(help="Run the agents of a distributed problem on several machines.", no_args_is_help=True)


@app.command()
def split(
    problem: options.Problem,
    folder: Annotated[
        str,
        Option(
            "--output", "-o", metavar="FOLDER", help="Write into this folder, which must be new or empty."
        ),
    ],
    solver: Annotated[
        str | None,
        Option(metavar="NAME", help="Use this algorithm.  [default: dbs, or dpop if there are costs]"),
    ] = None,
    addresses: Annotated[
        list[str] | None,
        Option(
            "--address",
            metavar="AGENTS=HOST:PORT",
            help="Run these agents at this address, as in a,b=host:7400 (repeatable).",
        ),
    ] = None,
    port: Annotated[
        int, Option(metavar="N", help="Give ports from N upwards to the agents that have no address.")
    ] = 7400,
    seed: options.Seed = 0,
    format: options.Format = None,
    colors: options.Colors = None,
    agents: options.Agents = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Write each party's own part of a problem, and a shared secret.

    \b
    Example:
      cpmodels discsp split coloring:agents=12,hard=true --agents 1 -o parts --port 7431
    """
    from cpmodels.problems.loading import load_problem

    address_of = _parse_addresses(addresses or [])
    with options.size_limited(size_limit):
        loaded = load_problem(problem, format=format, colors=colors, agents=agents)
        parts = cm.agents.split(loaded, folder, solver=solver, addresses=address_of, port=port, seed=seed)
    if as_json:
        output.show_json({"parts": parts})
    else:
        output.show_lines(parts)


def _parse_addresses(texts: list[str]) -> dict[str, str]:
    """Return the address of each agent that `--address` names."""
    address_of = {}
    for text in texts:
        names, equals, address = text.rpartition("=")
        if not equals:
            raise cm.Error(f"--address is written AGENT=HOST:PORT, not {quoted(text)}")
        for name in names.split(","):
            address_of[name.strip()] = address
    return address_of


@app.command()
def agent(
    part: Annotated[str, Argument(metavar="PART", help="The part is a file that `discsp split` wrote.")],
    secret: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Read the shared secret from this file.  [default: `secret`, beside the part]",
        ),
    ] = None,
    listen: Annotated[
        str | None, Option(metavar="HOST[:PORT]", help="Listen at this address.  [default: loopback only]")
    ] = None,
    wait: Annotated[float, Option(metavar="SECONDS", help="Wait this long for the other parties.")] = 60,
    time_limit: options.TimeLimit = None,
    trace: options.Trace = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Run one party, and print the values of its own variables.

    \b
    Example:
      cpmodels discsp agent parts/a0.json
    """
    from cpmodels.discsp import Problem

    paths.require_distinct(inputs=[part, secret or ""], outputs=[trace])
    with options.size_limited(size_limit):
        result = cm.agents.run(
            part, secret=secret, listen=listen, wait=wait, time_limit=time_limit, trace=trace
        )
    # No party knows the whole problem, and an empty one is enough to print values.
    show_result(Problem({}, []), result, as_json=as_json)
    raise Exit(statuses.of_search(result.status))


@app.command()
def draw(
    trace: Annotated[str, Argument(metavar="TRACE", help="The trace is a file that --trace wrote.")],
    plot: Annotated[
        str, Option("--output", "-o", "--plot", metavar="FILE", help="Draw in this .png, .svg or .pdf file.")
    ],
    messages: Annotated[int, Option(metavar="N", help="Draw N messages.")] = 60,
) -> None:
    """Draw the messages of a run as a sequence diagram.

    \b
    Example:
      cpmodels solve coloring:agents=4,degree=2,hard=true --solver dbs --trace run.jsonl
      cpmodels discsp draw run.jsonl -o run.png
    """
    paths.require_distinct(inputs=[trace], outputs=[plot])
    cm.agents.draw(trace, plot, messages=messages)
