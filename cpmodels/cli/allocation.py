"""The command `allocate`, in which agents share out tasks that change."""

import statistics
from typing import Annotated

from typer import Option

import cpmodels as cm
from cpmodels.cli import options, output


def allocate(
    problem: options.Problem,
    algorithm: Annotated[
        str, Option(metavar="NAME", help="Use extreme-ants, swarm-gap or la-dcop.")
    ] = "extreme-ants",
    steps: Annotated[
        int, Option(metavar="N", help="Run for N steps; a message makes one hop in each.")
    ] = 100,
    change: Annotated[
        float, Option(metavar="CHANCE", help="Replace a task or a group with this probability in each step.")
    ] = 0.0,
    stimulus: Annotated[
        float, Option(metavar="S", help="Give the tasks this stimulus, in extreme-ants and swarm-gap.")
    ] = 0.3,
    threshold: Annotated[
        float, Option(metavar="SHARE", help="Require this much capability to take a task, in la-dcop.")
    ] = 0.0,
    transport: Annotated[
        str, Option(metavar="NAME", help="Carry the messages by simulator or by tcp.")
    ] = "simulator",
    columns: options.Columns = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Let agents share out the tasks of an allocation problem.

    \b
    Example:
      cpmodels allocate allocation:agents=100,tasks=200 --change 0.1
    """
    from cpmodels.problems.loading import load_problem

    with options.size_limited(size_limit):
        loaded = load_problem(problem, columns=options.column_meanings(columns))
        allocator = cm.agents.Allocator(
            loaded, algorithm, transport=transport, seed=seed, stimulus=stimulus, threshold=threshold
        )
        with allocator:
            result = allocator.run(steps, change=change, time_limit=time_limit)
    if as_json:
        output.show_json({"solution": result.solution, "objective": result.objective, **result.stats})
        return
    rewards = result.stats["rewards"]
    mean = statistics.fmean(rewards)
    output.show(f"# reward {result.objective}; {mean:.6g} on average over {len(rewards):,} steps")
    output.show(allocator.problem.solution_text(result.solution))
