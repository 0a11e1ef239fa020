"""A run across machines: each party's own part of the problem, and the process that runs it."""

import os
import re
import secrets
import socket
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cpmodels.agents.family import ALGORITHMS
from cpmodels.agents.part import Part
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.mesh import Roster, Seat
from cpmodels.agents.transport.party import Closing, Party
from cpmodels.agents.transport.tracing import begin_trace
from cpmodels.agents.transport.watching import QUIET, REFUTED
from cpmodels.discsp.problem import Problem, as_distributed
from cpmodels.engines.catalogue import require_capabilities
from cpmodels.engines.contract import Capability
from cpmodels.errors import Error, InternalError, quoted, unknown_name
from cpmodels.files.documents import read_document
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path, os_error
from cpmodels.files.versions import JsonFormat
from cpmodels.files.writing import file_name
from cpmodels.limits import Deadline, integer, random_seed
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.search.result import Result, Status, warn_of_cut_trace

FORMAT = JsonFormat("part", 1, latest=2)  # as for a problem
MOST_PARTIES = 256  # each has a connection to each other
LOOPBACK = ("127.0.0.1", "localhost", "::1")
_SECRET, _SHORTEST_SECRET = "secret", 16


def _algorithm(text: str) -> Scheme:
    algorithms, name = {one.name: one for one in ALGORITHMS}, str(text).partition(":")[0].strip().lower()
    if name not in algorithms:
        raise unknown_name("distributed algorithm", name, algorithms)
    return algorithms[name].configured(text)


def _address(text: str, port: int | None = None) -> tuple[str, int]:
    """
    >>> _address("example.org:7400"), _address("[::1]", 80)
    (('example.org', 7400), ('::1', 80))
    """
    match = re.fullmatch(
        r"(?:\[([0-9a-fA-F:.]+)\]|([A-Za-z0-9_-]{1,63}(?:\.[A-Za-z0-9_-]{1,63})*))(?::([0-9]{1,9}))?",
        str(text).strip(),
    )
    if not match or not (match[3] or port):
        raise Error(f"an address is written HOST:PORT, not {quoted(text)}")
    return match[1] or match[2], integer("a port", int(match[3] or port or 0), 1, 65535)


def split(
    problem: AnyProblem,
    folder: Path,
    *,
    solver: str | None = None,
    addresses: Mapping[str, str] | None = None,
    port: int = 7400,
    seed: int = 0,
) -> list[str]:
    """Write each party's part and a new secret into an empty folder, and return the parts' paths.

    `addresses` gives agents their HOST:PORT; those with the same one share a party. Each of the others gets a
    port of this machine, from `port` up. The solver is dbs, or dpop if there are costs.
    """
    if not isinstance(problem := as_distributed(as_problem(problem)), Problem) or not problem.domains:
        raise Error("only a constraint problem with variables can be split among agents")
    algorithm = _algorithm(solver or ("dpop" if problem.has_objective else "dbs"))
    require_capabilities(algorithm, Capability.OPTIMISE if problem.has_objective else Capability.NONE)
    algorithm.require_fit(problem)
    if problem.cost_limit is not None and problem.evaluation.kind != "average":
        raise Error("parties can check a cost limit only on the average")
    given = {agent: _address(address) for agent, address in (addresses or {}).items()}
    if strangers := [agent for agent in given if agent not in problem.agents]:
        raise unknown_name("agent", strangers[0], problem.agents)
    free = (
        ("127.0.0.1", p)
        for p in range(integer("port", port, 1, 65535), 65536)
        if ("127.0.0.1", p) not in given.values()
    )
    seats: dict[Any, list[int]] = {}
    for number, agent in enumerate(problem.agents):
        seats.setdefault(given.get(agent) or next(free, None), []).append(number)
    if len(seats) > MOST_PARTIES or None in seats:
        raise Error(
            f"a run has up to {MOST_PARTIES} parties, each with a port; "
            "use --agents, or let agents share an address"
        )
    whole, folder = Part.whole(problem, algorithm.priorities), file_name(folder)
    shared = {
        "run": secrets.token_hex(16),
        "solver": algorithm.text,
        "seed": random_seed(seed),
        "parties": [{"host": host, "port": port, "agents": agents} for (host, port), agents in seats.items()],
    }
    try:
        os.makedirs(folder, exist_ok=True)
        if os.listdir(folder):
            raise Error(f"{folder}: the folder is not empty, and parts of two splits must not be mixed")
        with open(
            os.path.join(folder, _SECRET), "x", opener=lambda path, flags: os.open(path, flags, 0o600)
        ) as file:
            file.write(secrets.token_hex(32) + "\n")
    except OSError as error:
        raise os_error(folder, error) from None
    paths: dict[str, str] = {}
    for number, agents in enumerate(seats.values()):
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", whole.agents[agents[0]])[:60] or "agent"
        stem += f"-{number}" * (stem.lower() in paths)
        paths[stem.lower()] = os.path.join(folder, f"{stem}.json")
        FORMAT.write(
            paths[stem.lower()],
            shared
            | {
                "version": 1 + whole.problem.has_globals,
                "party": number,
                "part": whole.share(set(agents)).record(),
            },
            indent=None,
        )
    return list(paths.values())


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
    """Run one party, together with the others. The result's solution has this party's variables only.

    `secret` is a file, by default the one beside the part. The party listens on loopback unless `listen`
    gives a HOST[:PORT], and waits `wait` seconds for the others to come.
    """
    deadline, patience = Deadline(time_limit), Deadline(wait, "wait").seconds
    with FORMAT.reading(part) as record:
        own, algorithm, seed = (
            Part.from_record(record["part"]),
            _algorithm(record["solver"]),
            random_seed(record["seed"]),
        )
        seats = tuple(
            Seat(
                *_address(f"[{s['host']}]" if ":" in s["host"] else s["host"], s["port"]), tuple(s["agents"])
            )
            for s in record["parties"]
        )
        roster, me = (
            Roster(bytes.fromhex(record["run"]), seats, own.agents),
            integer("party", record["party"], 0, len(seats) - 1),
        )
        if (
            sorted(agent for seat in seats for agent in seat.agents) != list(range(len(own.agents)))
            or len(roster.run) != 16
        ):
            raise ValueError("each agent must be in one party, and the run have 32 digits")
    document = read_document(os.path.join(os.path.dirname(part), _SECRET) if secret is None else secret)
    if len(key := document.data.strip()) < _SHORTEST_SECRET:
        raise document.error(f"a secret needs at least {_SHORTEST_SECRET} characters")
    algorithm = algorithm.distributed("tcp", trace)
    with _listener(seats[me], listen, len(seats)) as listener:
        if algorithm.trace:
            begin_trace(algorithm.trace, algorithm.text, own, simulated=False)
        closing = _played(Party(algorithm, own, roster, me, key, seed, deadline), listener, patience)
    return _result(algorithm, own, closing, deadline)


def _played(party: Party, listener: socket.socket, patience: float) -> Closing:
    import asyncio

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return party.play(listener, patience)
    with ThreadPoolExecutor(1) as pool:  # as in a notebook, whose own loop is running
        return pool.submit(party.play, listener, patience).result()


def _listener(seat: Seat, listen: str | None, backlog: int) -> socket.socket:
    host, port = (
        (seat.host if seat.host in LOOPBACK else LOOPBACK[0], seat.port)
        if listen is None
        else _address(listen, seat.port)
    )
    if listen is None and seat.host not in LOOPBACK:
        warnings.warn(
            f"listening on loopback only; to be reached at {seat.host}, give --listen {seat.host}",
            stacklevel=3,
        )
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=backlog
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise Error(f"cannot listen on {host}:{port}: {cause}") from None


def _result(algorithm: Scheme, part: Part, closing: Closing, deadline: Deadline) -> Result:
    warn_of_cut_trace(closing.measures)
    common: dict[str, Any] = {
        "solver": algorithm.name,
        "seconds": deadline.elapsed,
        "stats": closing.measures,
    }
    settled, total = algorithm.complete and closing.verdict == QUIET, part.scale.amount(closing.steps)
    if settled and not closing.valid:
        raise InternalError(f"the solution from {algorithm.name} failed its check")
    if closing.verdict == REFUTED or (settled and not part.problem.within_limit(total)):
        return Result(status=Status.UNSAT, **common)
    reason = (
        None
        if settled
        else f"{algorithm.name} is a local search"
        if closing.verdict == QUIET
        else "a time limit was reached"
    )
    if not closing.valid or not part.problem.within_limit(total):
        return Result(status=Status.UNKNOWN, reason=f"no solution was found; {reason}", **common)
    return Result(
        status=Status.OPTIMAL if settled and part.optimising else Status.SAT,
        solution=part.solution(closing.values),
        objective=total if part.optimising and part.problem.evaluation.kind == "average" else None,
        verified=True,
        reason=reason if part.optimising else None,
        **common,
    )
