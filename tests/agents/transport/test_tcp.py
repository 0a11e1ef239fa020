"""Real processes on loopback."""

import asyncio
import os
import pickle
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from dcops import optimum, random_csp, random_dcop, read_messages, solutions
from support import ask_each, eventually

import cpmodels as cm
from cpmodels import agents, discsp
from cpmodels.agents.transport import wire
from cpmodels.agents.transport.termination import Termination

HARD = "discsp:agents=60,domain=20,density=0.3,tightness=0.33"
PATIENCE = 100  # seconds; a run whose end goes undetected then fails its test, and does not hang
PICKLED = pickle.dumps(Path("x"))


@pytest.mark.parametrize("solver", ["dbs", "abt", "dbs:h1=0,h2=0,h3=0,h4=0"])
def test_backtracking_over_tcp_agrees_with_brute_force(solver):
    for seed in range(8):
        problem = random_csp(seed, 6)
        result = cm.solve(problem, solver=solver, transport="tcp", jobs=2 + seed % 2, time_limit=PATIENCE)
        assert result.status == ("sat" if solutions(problem) else "unsat")


@pytest.mark.parametrize("solver", ["dpop", "action-gdl", "k-opt:k=6,bounds=0", "t-opt:t=5,bounds=0"])
def test_optimising_over_tcp_finds_the_optimum(solver):
    for seed in range(6):
        problem = random_dcop(seed)
        result = cm.solve(problem, solver=solver, transport="tcp", jobs=3, time_limit=PATIENCE)
        assert result.objective == optimum(problem)


@pytest.mark.parametrize("solver", ["dsa:rounds=10", "mgm:rounds=10", "dnea:rounds=10"])
def test_rounds_take_the_same_messages_on_both_transports(solver):
    def messages(transport):
        stats = cm.solve(
            "dcop:agents=6,domain=3", solver=solver, transport=transport, trace="trace", time_limit=PATIENCE
        ).stats
        records = read_messages("trace")
        assert records
        return stats["messages_by_kind"], sorted(
            (m["from"], m["to"], m["kind"], str(m["content"])) for m in records
        )

    assert messages("tcp") == messages("simulator")


def test_balanced_counts_in_one_wave_do_not_end_a_run():
    waves = Termination(2)
    # The second party answers after it has passed on a message that the first has sent since its answer.
    answers = [waves.answer(*counts) for counts in [(0, 0), (1, 1), (1, 1), (1, 1), (1, 1), (1, 1)]]
    assert answers == [None, False, None, False, None, True]


def test_a_killed_process_gives_an_error_that_names_its_agents():
    def parties():
        family = psutil.Process().children(recursive=True)
        linked = ask_each(family, lambda p: any(c.status == "ESTABLISHED" for c in p.net_connections("tcp")))
        found = [process for process in linked if linked[process]]
        return found if len(found) > 1 else []

    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(cm.solve, HARD, solver="dbs", transport="tcp", jobs=2, time_limit=PATIENCE)
        victims = eventually(parties)
        max(victims, key=lambda process: process.pid).kill()
        with pytest.raises(cm.Error, match="lost the agents a30, a31"):
            run.result(30)
    assert eventually(lambda: not any(p.is_running() and p.status() != "zombie" for p in victims))


def split(problem, count, **options):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    addresses = {agent: f"127.0.0.1:{ports[i % count]}" for i, agent in enumerate(problem.agents)}
    return agents.split(problem, "parts", addresses=addresses, **options), ports


def together(parts):
    with ThreadPoolExecutor(len(parts)) as pool:
        return [pool.submit(agents.run, part, time_limit=PATIENCE) for part in parts]


@pytest.mark.parametrize("solver", [None, "action-gdl", "t-opt:t=9", "dcdcop", "mgm"])
def test_parties_that_each_hold_only_their_part_reach_one_answer(solver):
    problem = discsp.dcop(7, domain=3, degree=2, seed=1)
    results = [future.result() for future in together(split(problem, 3, solver=solver)[0])]
    solution = {name: value for result in results for name, value in result.solution.items()}
    assert sum(len(result.solution) for result in results) == 7 and cm.check(problem, solution)
    status = "optimal" if solver in (None, "action-gdl") else "sat"
    assert {(result.status, result.objective) for result in results} == {
        (status, problem.objective(solution))
    }
    assert solver in ("dcdcop", "mgm") or problem.objective(solution) == optimum(problem)


def test_a_part_holds_nothing_of_the_others_constraints_and_all_hear_of_unsat():
    constraints = [
        discsp.predicate("lt(a,b)"),
        discsp.predicate("gt(b,hidden)", name="private"),
        discsp.predicate("gt(hidden,0)"),
    ]
    parts, _ = split(
        discsp.Problem(
            dict.fromkeys(["a", "b", "hidden"], range(2)),
            constraints,
            agents={"p": "a", "q": "b", "r": "hidden"},
        ),
        3,
    )
    secret = Path("parts/secret")
    text = Path(parts[0]).read_text()
    assert (
        not any(word in text for word in ("hidden", "private", secret.read_text().strip()))
        and secret.stat().st_mode & 0o77 == 0
    )
    assert [future.result().status for future in together(parts)] == ["unsat"] * 3
    with pytest.raises(cm.Error, match="not empty"):
        split(discsp.random(2, 2, 1, 0.5), 2)


@pytest.mark.filterwarnings("ignore:a connection was turned away")
def test_a_wrong_secret_and_a_stranger_are_turned_away_and_the_run_goes_on(write):
    parts, ports = split(discsp.random(4, 3, 0.5, 0.2), 2)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(agents.run, parts[0], time_limit=PATIENCE)
        with pytest.raises(cm.Error, match=r"cannot join the agents a0, a2 at .* same secret"):
            agents.run(parts[1], secret=write("another secret, long enough"))
        assert {c.laddr.ip for c in psutil.Process().net_connections("tcp") if c.laddr.port == ports[0]} == {
            "127.0.0.1"
        }
        with socket.create_connection(("127.0.0.1", ports[0])) as stranger:
            stranger.sendall(b"hello" * 100)
        assert agents.run(parts[1], time_limit=PATIENCE).status == first.result().status == "sat"


def test_a_party_that_never_comes_is_named():
    parts, _ = split(discsp.random(2, 3, 1, 0.2), 2)
    for part, missing in zip(parts, ["a1", "a0"], strict=True):
        with pytest.raises(cm.Error, match=f"no word from the agent {missing} at 127.0.0.1"):
            agents.run(part, wait=0.3)


@pytest.mark.parametrize(
    ("sign", "cause"), [(signal.SIGKILL, "the connection"), (signal.SIGSTOP, "nothing was heard")]
)
def test_a_party_that_dies_or_freezes_gives_the_others_an_error_that_names_it(monkeypatch, sign, cause):
    monkeypatch.setattr(wire, "SILENCE_SECONDS", 4.0)
    parts, _ = split(cm.load(HARD, agents=3), 3)
    command = [sys.executable, "-m", "cpmodels", "discsp", "agent", parts[2], "--trace", "trace"]
    with subprocess.Popen(command) as victim, ThreadPoolExecutor(2) as pool:
        try:
            others = [pool.submit(agents.run, part, time_limit=PATIENCE) for part in parts[:2]]
            assert eventually(lambda: os.path.exists("trace") and Path("trace").read_text().count("\n") > 5)
            victim.send_signal(sign)
            for other in others:
                with pytest.raises(cm.Error, match=f"lost the agent a2: {cause}"):
                    other.result(30)
        finally:
            victim.kill()


def test_a_time_limit_stops_every_party_with_unknown():
    parts, _ = split(cm.load(HARD, agents=2), 2)
    with ThreadPoolExecutor(1) as pool:
        patient = pool.submit(agents.run, parts[0], time_limit=PATIENCE)
        assert agents.run(parts[1], time_limit=4).status == patient.result(30).status == "unknown"


def test_tables_cross_the_wire_whole():
    table = np.array([[1.0, np.inf], [-(2.0**52), 0]])
    scope, restored = wire.unpack(wire.pack(((3, 5), table.T)))
    assert scope == (3, 5) and (restored == table.T).all()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((2**31).to_bytes(4), "past the limit of 64 MB"),
        (len(PICKLED).to_bytes(4) + PICKLED, "cannot be read"),
        ((5000).to_bytes(4) + b"\x91" * 5000, "cannot be read"),
        ((9).to_bytes(4) + b"abc", "closed"),
    ],
    ids=["large", "pickle", "deep", "short"],
)
def test_a_frame_that_is_too_large_or_is_not_data_breaks_the_link(data, message):
    async def receive():
        reader = asyncio.StreamReader()
        reader.feed_data(data)
        reader.feed_eof()
        await wire.Link(reader, None).receive()

    with pytest.raises(wire.LinkError, match=message):
        asyncio.run(receive())
