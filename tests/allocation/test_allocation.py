import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CORPUS, SAMPLES, expected

import cpmodels as cm
from cpmodels import agents, allocation
from cpmodels.search.formula import read_formula

SEEDS = st.integers(0, 10**6)
ALGORITHMS = ["extreme-ants", "swarm-gap", "la-dcop"]
PAIR = [[0.9, 0.5, 0.4], [0.6, 0.8, 0]]
TABLE = """agent,task,capability,demand,capacity,group
Ana,fire,0.9,2,3,
Ana,lift,0.5,2,,rescue
Ben,lift,0.8,1,1,
Ana,dig,0.4,1,,rescue
"""


def small(seed, every=False):
    """Return the numbers and the groups of a small random problem, and that problem."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 4), rng.integers(1, 5)
    capabilities = rng.integers(4, size=shape) / rng.choice([1, 4, 10])
    demands = rng.integers(4, size=shape) / 10
    capacities = rng.integers(6, size=shape[0]) / 10
    numbers = capabilities, demands, capacities
    groups = [rng.permutation(shape[1])[: rng.integers(4)].tolist()]
    problem = allocation.Problem(*numbers, groups=groups, every=every, maximize=not (every and seed % 2))
    return numbers, groups, problem


def rewards(numbers, groups, every):
    """Yield each allocation with its reward, or with None if it is not allowed."""
    capabilities, demands, capacities = numbers
    # A choice has each task's agent, or -1 for none.
    for choice in itertools.product(range(-1, len(capacities)), repeat=capabilities.shape[1]):
        pairs = [(agent, task) for task, agent in enumerate(choice) if agent >= 0]
        allowed = len(pairs) == len(choice) if every else all(capabilities[pair] for pair in pairs)
        for agent, capacity in enumerate(capacities):
            load = sum(demands[taker, task] for taker, task in pairs if taker == agent)
            allowed &= load <= capacity + 1e-9
        allowed &= len({choice[task] >= 0 for task in groups[0]}) < 2
        solution = {f"task{task + 1}": f"agent{agent + 1}" for agent, task in pairs}
        reward = round(sum(capabilities[pair] for pair in pairs), 6)
        yield solution, reward if allowed else None


@settings(max_examples=40)
@given(SEEDS, st.booleans())
def test_the_checker_and_the_model_agree_with_brute_force(seed, every):
    numbers, groups, problem = small(seed, every)
    allowed_rewards = []
    for solution, reward in rewards(numbers, groups, every):
        assert (problem.violation(solution) is None) == (reward is not None)
        if reward is not None:
            allowed_rewards.append(reward)
    best_of = max if problem.maximises else min
    best = best_of(allowed_rewards, default=None)
    result = cm.solve(problem, solver="cadical195" if seed % 3 == 0 else "cpsat")
    assert (result.status, result.objective) == ("unsat" if best is None else "optimal", best)


@given(SEEDS, st.sampled_from(ALGORITHMS))
def test_agents_never_beat_the_optimum(seed, algorithm):
    (capabilities, demands, capacities), groups, problem = small(seed)
    team = agents.Allocator(problem, algorithm, requests=1 + seed % 3, hops=1 + seed % 4, seed=seed)
    for _ in range(6):
        result = team.run(3, change=0.1)
        kinds = team.problem.kinds
        now = capabilities[:, kinds], demands[:, kinds], capacities
        assert result.status == "sat"
        assert (result.solution, result.objective) in list(rewards(now, groups, False))


def test_two_agents_and_three_tasks():
    assert cm.solve(allocation.Problem(PAIR)).objective == 1.7
    grouped = allocation.Problem(PAIR, groups=[[1, 2]])
    assert cm.solve(grouped, proof="best.drat").objective == 1.2 and cm.verify("best.drat.cnf", "best.drat")


@pytest.mark.parametrize("algorithm", ["extreme-ants", "la-dcop"])
def test_a_group_that_cannot_be_done_gives_its_agents_back(algorithm):
    team = agents.Allocator(
        allocation.Problem([[1, 0, 0, 1], [1, 0, 0, 1]], 1, 1, groups=[[0, 1]]), algorithm, hops=2
    )
    team.run(2)
    team.replace("task3", like="task4")
    assert team.run(200).solution.keys() == {"task3", "task4"}


def test_recruitment_earns_more_than_swarm_gap_and_less_than_la_dcop():
    problem = allocation.random(100, 100, seed=1)
    runs = [agents.Allocator(problem, name, threshold=0.6).run(150, change=0.1).stats for name in ALGORITHMS]
    ants, swarm, thresholds = (sum(run["rewards"]) for run in runs)
    assert swarm < ants < thresholds and runs[1]["messages"] < runs[0]["messages"]


def test_tcp_gives_what_the_simulator_gives(cli):
    def report(transport):
        options = "--change", 0.1, "--steps", 30, "--json", "--transport", transport
        return json.loads(cli("allocate", "allocation:agents=15,tasks=30", *options)[1])

    simulated = report("simulator")
    assert simulated["objective"] > 0
    assert report("tcp") == simulated


def test_a_table_is_solved_checked_and_written_again(cli, write):
    path = write(TABLE, "team.csv")
    assert cli("solve", path, "-o", "plan.txt")[1].startswith("optimal\nobjective 2.1")
    assert cli("check", path, "plan.txt")[:2] == (0, "valid\n")
    assert cli("check", path, write(cli("allocate", path)[1], "ants.txt"))[:2] == (0, "valid\n")
    assert cli("check", path, write(cli("solve", path, "--json")[1], "plan.json"))[:2] == (0, "valid\n")
    assert "dig has no agent, but another" in cli("check", path, write('lift = "Ben"'))[1]
    assert cli("solve", path, "--solver", "la-dcop:steps=20", "-o", "plan.csv")[1].startswith(
        "sat\nobjective"
    )
    assert cli("solve", path, "--solver", "swarm-gap")[0] == 0
    assert cli("check", path, "plan.csv")[:2] == (0, "valid\n")
    cm.save(path, "again.csv")
    assert cm.load("again.csv").record() == cm.load(path).record()
    with_decimal_commas = TABLE.replace(",", ";").replace(".", ",")
    in_mixed_case = with_decimal_commas.replace("agent", "Agent").replace("Ben;lift", "Ben;Lift")
    untidy = write(f"Teams\r\n{in_mixed_case}".encode("utf-16"))
    assert cm.load(untidy).record() == cm.load(path).record()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.8", "much", "line 4.*capability"),
        ("Ben,lift", "Ana,lift", "line 4: 'Ana' and 'lift' have an earlier row"),
        ("0.5,2,,", "0.5,2,4,", "line 3: an earlier row gives 'Ana' another capacity"),
        ("1,1,", "1,,", "no row gives the capacity of 'Ben'"),
        ("0.4,1", "0.4,-1", "line 5: the demand must not be negative"),
    ],
)
def test_a_fault_in_a_table_is_named(write, old, new, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(write(TABLE.replace(old, new)))


@pytest.mark.parametrize(("name", "optima"), expected("gap/", "optimum"))
def test_the_or_librarys_files_have_their_optima(name, optima):
    has_costs = "gapa" in name  # its instances are large, so only two are solved
    wanted = optima.split(",")[:2] if has_costs else optima.split(",")
    for instance, optimum in enumerate(wanted, 1):
        result = cm.solve(f"gap:file={CORPUS / name},instance={instance},maximize={not has_costs}")
        assert (result.status, result.objective) == ("optimal", int(optimum))
    with pytest.raises(cm.Error, match="write gap:file="):
        cm.load(CORPUS / name)


def test_a_gap_file_that_is_cut_short_is_refused(write):
    assert cm.solve(allocation.gap(write("1\n2 2\n5 1\n1 5\n1 1\n1 1\n1 1\n"), maximize=False)).objective == 2
    with pytest.raises(cm.Error, match="line 6: instance 1 is empty or cut short"):
        allocation.gap(write("1\n2 2\n5 1\n1 5\n1 1\n1 1\n"), maximize=True)


def test_a_stored_formula_and_its_proof_still_fit():
    stored = read_formula(SAMPLES / "dimacs-1-allocation.cnf").problem
    assert stored.record() == allocation.Problem(PAIR, groups=[[1, 2]]).record()
    assert cm.verify(stored, SAMPLES / "allocation-1.drat", objective=1.2)


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("agent,task,capability,demand,capacity,group/Ana,fire,0.9,2,3,-/Ana,lift,0.5,2,,-", 0.9),
        ("agent,task,capability,notes,owner/Ana,fire,0.9,3,Cy/Ben,lift,0.5,3,Di/Total,,1.4,,", 1.4),
        ("agent,task,capability/Ana,fire,1/Ben,dig,2/Total,-,3", 3),
        (",agent,task,capability,why/0,Ana,fire,0.9,trained/1,Ben,lift,0.5,is strong", 1.4),
    ],
)
@pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")
def test_dashes_and_remarks_change_no_allocation(write, text, best):
    assert cm.solve(write(text.replace("/", "\n"))).objective == pytest.approx(best)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "agent,task,capability,notes,demands/Ana,a,0.9,,3",
            "line 1: the column 'demands' is not understood",
        ),
        ("agent,task,capability,team/Ana,a,1,red/Ana,b,1,red", '--column "team=group"'),
        ("agent,task,capability,with/Ana,a,1,b/Ana,b,1,", "names 'b' in line 2"),
        ("agent\ttask\tcapability/Ana\ta\t1.500/Ben\ta\t900,5", "line 2: the capability 1.500 may be in"),
        ('agent,task,capability,notes/Ana,a,1,"new/Ben,a,2,', "line 2: a quote in this row runs on"),
    ],
)
def test_what_could_change_an_allocation_is_never_left_out_or_guessed(write, text, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(write(text.replace("/", "\n")))


def test_numbers_are_never_rounded():
    assert cm.solve(allocation.Problem([[1, 1, 1]], demands=2 / 3, capacities=2)).objective == 3
    assert cm.solve(allocation.Problem([[1, 1]], demands=0.5000001, capacities=1)).objective == 1
