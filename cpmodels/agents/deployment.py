"""Runs one party of a run across machines, from the part that `split` wrote for it."""

import asyncio
import os
import socket
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from cpmodels.agents.part import Part
from cpmodels.agents.part_files import SECRET_FILE, parse_address, read_part, read_secret
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.mesh import LOOPBACK, Endpoint
from cpmodels.agents.transport.party import CheckedEnding, Party
from cpmodels.agents.transport.termination import QUIET, REFUTED
from cpmodels.agents.transport.trace import begin_trace
from cpmodels.errors import Error, InternalError
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.limits import Deadline
from cpmodels.search.result import Result, Status, warn_of_cut_trace

_LOOPBACK_HOSTS = (LOOPBACK, "localhost", "::1")


@inputs_protected()
def run(
    part: Path,
    *,
    secret: Path | None = None,
    listen: str | None = None,
    wait: float = 60,
    time_limit: float | None = None,
    trace: Path | None = None,
) -> Result:
    """Run one party's agents, together with the parties that run the other parts of the same split.

    Args:
        part: One of the files that `split` wrote.
        secret: The file with the secret. By default it is the one beside the part.
        listen: The HOST or HOST:PORT to listen on. By default the party listens on loopback only.
        wait: How many seconds to wait for the other parties to connect.
        time_limit: The seconds after which this party stops, and stops the others.
        trace: A file in which to log the messages that this party sends.

    Returns:
        A `Result` whose solution has this party's own variables only. Its status and objective are those of
        the whole problem: each party checks its own constraints, and reports to all.

    Raises:
        Error: If a file is damaged, the party cannot listen, or another party does not come, has another
            secret, or is lost.
    """
    deadline = Deadline(time_limit)
    wait = Deadline(wait, "wait").seconds
    file = read_part(part)
    key = read_secret(os.path.join(os.path.dirname(part), SECRET_FILE) if secret is None else secret)
    algorithm = file.algorithm.distributed("tcp", trace)
    endpoints = file.roster.endpoints
    with _listener(endpoints[file.party], listen, backlog=len(endpoints)) as listener:
        if algorithm.trace:
            begin_trace(algorithm.trace, algorithm.text, file.part, simulated=False)
        party = Party(algorithm, file.part, file.roster, file.party, key, file.seed, deadline)
        if _in_event_loop():  # as in a notebook; the party needs a loop of its own
            with ThreadPoolExecutor(1) as pool:
                ending = pool.submit(party.run, listener, wait).result()
        else:
            ending = party.run(listener, wait)
    warn_of_cut_trace(ending.measures)
    return _result(algorithm, file.part, ending, deadline.elapsed)


def _in_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def _listener(endpoint: Endpoint, listen: str | None, backlog: int) -> socket.socket:
    host, port = endpoint.host, endpoint.port
    if listen is not None:
        host, port = parse_address(listen, port)
    elif host not in _LOOPBACK_HOSTS:
        message = f"listening on loopback only; to be reached at {host}, give --listen {host}"
        warnings.warn(message, stacklevel=3)
        host = LOOPBACK
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=backlog)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise Error(f"cannot listen on {host}:{port}: {cause}") from None


def _result(algorithm: Scheme, part: Part, ending: CheckedEnding, seconds: float) -> Result:
    result = partial(Result, solver=algorithm.name, seconds=seconds, stats=ending.measures)
    exhausted = algorithm.complete and ending.verdict == QUIET
    if exhausted and not ending.valid:
        raise InternalError(f"the solution from {algorithm.name} failed its check")
    total = part.scale.amount(ending.cost_steps)
    within_limit = part.problem.within_limit(total)
    if ending.verdict == REFUTED or (exhausted and not within_limit):
        return result(status=Status.UNSAT)

    if exhausted:
        reason = None
    elif ending.verdict == QUIET:
        reason = f"{algorithm.name} is a local search"
    else:
        reason = "a time limit was reached"
    if not ending.valid or not within_limit:
        return result(status=Status.UNKNOWN, reason=f"no solution was found; {reason}")

    solution = part.solution(ending.values)
    if not part.optimising:
        return result(status=Status.SAT, solution=solution, verified=True)
    return result(
        status=Status.OPTIMAL if exhausted else Status.SAT,
        solution=solution,
        objective=total if part.problem.evaluation.kind == "average" else None,
        verified=True,
        reason=reason,
    )
