"""The files of a run across machines: a part of the problem for each party, and a shared secret."""

import os
import re
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.catalogue import ALGORITHMS
from cpmodels.agents.part import Part
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.mesh import LOOPBACK, RUN_ID_BYTES, Endpoint, Roster
from cpmodels.discsp.problem import Problem, as_distributed
from cpmodels.engines.catalogue import require_capabilities
from cpmodels.engines.contract import Capability
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import read_document
from cpmodels.files.streams import Path, os_error
from cpmodels.files.versions import JsonFormat
from cpmodels.files.writing import file_name
from cpmodels.limits import integer, random_seed
from cpmodels.problems.loading import AnyProblem, as_problem

FORMAT = JsonFormat("part", 1, latest=2)  # version 2 can hold global constraints
SECRET_FILE = "secret"
_SHORTEST_SECRET = 16
_MOST_PARTIES = 256  # each has a connection to each other
_LAST_PORT = 65535
_ADDRESS = re.compile(
    r"""(?: \[ (?P<ipv6> [0-9a-fA-F:.]+ ) \]
          | (?P<host> [A-Za-z0-9_-]{1,63} (?: \. [A-Za-z0-9_-]{1,63} )* ) )
        (?: : (?P<port> [0-9]{1,9} ) )?""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class PartFile:
    """What one party reads from its file. `party` is its own place in the roster."""

    part: Part
    algorithm: Scheme
    seed: int
    roster: Roster
    party: int


def split(
    problem: AnyProblem,
    folder: Path,
    *,
    solver: str | None = None,
    addresses: Mapping[str, str] | None = None,
    port: int = 7400,
    seed: int = 0,
) -> list[str]:
    """Split a problem into a part for each party, so that `run` can solve it across machines.

    A party is a process that runs some of the agents. Its part holds their variables and the constraints on
    them, and no other constraint.

    Args:
        problem: A constraint problem, or a file or spec of one.
        folder: A new or empty folder. It gets the parts, and a new file `secret` that every party needs.
        solver: The distributed algorithm, with any options. By default it is `dbs`, or `dpop` if there are
            costs.
        addresses: The HOST:PORT of any of the agents. Agents with the same address share a party.
        port: Each agent without an address gets a port of this machine, from this one up.
        seed: The seed of the agents' random choices.

    Returns:
        The paths of the parts.

    Raises:
        Error: If the solver cannot take the problem, an address is wrong, there would be more than 256
            parties, or the folder is not empty.
    """
    problem = as_distributed(as_problem(problem))
    if not isinstance(problem, Problem) or not problem.domains:
        raise Error("only a constraint problem with variables can be split among agents")
    algorithm = _algorithm_for(problem, solver)
    endpoints = _endpoints(list(problem.agents), addresses or {}, port)
    whole = Part.whole(problem, algorithm.priorities)
    folder = file_name(folder)
    common = {
        "version": 2 if whole.problem.has_globals else 1,
        "run": secrets.token_hex(RUN_ID_BYTES),
        "solver": algorithm.text,
        "seed": random_seed(seed),
        "parties": [{"host": end.host, "port": end.port, "agents": end.agents} for end in endpoints],
    }
    _create_folder_with_secret(folder)
    stems = _file_stems([whole.agents[endpoint.agents[0]] for endpoint in endpoints])
    paths = [os.path.join(folder, f"{stem}.json") for stem in stems]
    for party, endpoint in enumerate(endpoints):
        part = whole.for_agents(set(endpoint.agents))
        FORMAT.write(paths[party], common | {"party": party, "part": part.record()}, indent=None)
    return paths


def read_part(path: Path) -> PartFile:
    with FORMAT.reading(path) as record:
        part = Part.from_record(record["part"])
        algorithm = _algorithm_named(record["solver"])
        seed = random_seed(record["seed"])
        endpoints = tuple(map(_read_endpoint, record["parties"]))
        roster = Roster(bytes.fromhex(record["run"]), endpoints, part.agents)
        party = integer("party", record["party"], 0, len(endpoints) - 1)
        placed = sorted(agent for endpoint in endpoints for agent in endpoint.agents)
        if placed != list(range(len(part.agents))) or len(roster.run_id) != RUN_ID_BYTES:
            raise ValueError("each agent must be in one party, and the run have 32 digits")
    return PartFile(part, algorithm, seed, roster, party)


def read_secret(path: Path) -> bytes:
    document = read_document(path)
    secret = document.data.strip()
    if len(secret) < _SHORTEST_SECRET:
        raise document.error(f"a secret needs at least {_SHORTEST_SECRET} characters")
    return secret


def parse_address(text: str, default_port: int | None = None) -> tuple[str, int]:
    """Return the host and the port of an address.

    >>> parse_address("example.org:7400"), parse_address("[::1]", 80)
    (('example.org', 7400), ('::1', 80))
    """
    match = _ADDRESS.fullmatch(str(text).strip())
    port = match and (match["port"] or default_port)
    if not match or not port:
        raise Error(f"an address is written HOST:PORT, not {quoted(text)}")
    return match["ipv6"] or match["host"], integer("a port", int(port), 1, _LAST_PORT)


def _algorithm_named(text: str) -> Scheme:
    algorithms = {algorithm.name: algorithm for algorithm in ALGORITHMS}
    name = str(text).partition(":")[0].strip().lower()
    if name not in algorithms:
        raise unknown_name("distributed algorithm", name, algorithms)
    return algorithms[name].configured(text)


def _algorithm_for(problem: Problem, solver: str | None) -> Scheme:
    algorithm = _algorithm_named(solver or ("dpop" if problem.has_objective else "dbs"))
    require_capabilities(algorithm, Capability.OPTIMISE if problem.has_objective else Capability.NONE)
    algorithm.require_fit(problem)
    if problem.cost_limit is not None and problem.evaluation.kind != "average":
        raise Error("parties can check a cost limit only on the average")
    return algorithm


def _endpoints(agents: Sequence[str], addresses: Mapping[str, str], first_port: int) -> list[Endpoint]:
    """Group the agents into parties by their addresses, giving a free local one to each that has none."""
    given = {agent: parse_address(address) for agent, address in addresses.items()}
    known = set(agents)
    for agent in given:
        if agent not in known:
            raise unknown_name("agent", agent, agents)
    taken = set(given.values())
    ports = range(integer("port", first_port, 1, _LAST_PORT), _LAST_PORT + 1)
    free = ((LOOPBACK, port) for port in ports if (LOOPBACK, port) not in taken)
    parties: dict[tuple[str, int], list[int]] = {}
    for number, agent in enumerate(agents):
        address = given.get(agent) or next(free, None)
        if address is not None:
            parties.setdefault(address, []).append(number)
        if address is None or len(parties) > _MOST_PARTIES:
            raise Error(
                f"a run has up to {_MOST_PARTIES} parties, each with a port; "
                "use --agents, or let agents share an address"
            )
    return [Endpoint(host, port, tuple(members)) for (host, port), members in parties.items()]


def _read_endpoint(record: dict[str, Any]) -> Endpoint:
    written = f"[{record['host']}]" if ":" in record["host"] else record["host"]
    host, port = parse_address(written, record["port"])
    return Endpoint(host, port, tuple(record["agents"]))


def _create_folder_with_secret(folder: str) -> None:
    def open_privately(path: str, flags: int) -> int:
        return os.open(path, flags, 0o600)

    try:
        os.makedirs(folder, exist_ok=True)
        if os.listdir(folder):
            raise Error(f"{folder}: the folder is not empty, and parts of two splits must not be mixed")
        with open(os.path.join(folder, SECRET_FILE), "x", opener=open_privately) as file:
            file.write(secrets.token_hex(32) + "\n")
    except OSError as error:
        raise os_error(folder, error) from None


def _file_stems(names: list[str]) -> list[str]:
    """Return a safe file name for each of these, all different even where case is ignored."""
    stems = []
    taken = set()
    for number, name in enumerate(names):
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", name)[:60] or "agent"
        if stem.lower() in taken:
            stem += f"-{number}"
        taken.add(stem.lower())
        stems.append(stem)
    return stems
