import itertools
import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from dcops import algorithm, random_csp, read_messages, simulate
from pysat.solvers import Solver

import cpmodels as cm
from cpmodels import discsp
from cpmodels.agents.algorithms.dbs import Dbs, DbsNode
from cpmodels.agents.part import Part

HEURISTICS = [
    ",".join(f"h{i}={on}" for i, on in enumerate(subset, 1)) for subset in itertools.product((0, 1), repeat=4)
]


def assert_agreement(seeds):
    answers = []
    for seed in seeds:
        problem = random_csp(seed)
        clauses = cm.encode(problem).to_pysat().clauses
        with Solver(bootstrap_with=filter(None, clauses)) as solver:
            answers.append([] not in clauses and solver.solve())
        schedule = f"delay={[1, 2, 5, 30][seed // 2 % 4]},order={['given', 'connected'][seed // 8 % 2]}"
        for name in [f"abt:{schedule}", *(f"dbs:{schedule},{subset}" for subset in HEURISTICS)]:
            solution, outcome = simulate(problem, name, seed)
            assert (solution is not None, not outcome.exhausted) == (answers[-1], answers[-1]), (seed, name)
    assert 0.2 < sum(answers) / len(answers) < 0.8


def test_dbs_under_every_subset_of_its_heuristics_and_abt_agree_with_a_sat_solver():
    assert_agreement(range(80))


@pytest.mark.slow
@pytest.mark.parametrize("block", range(20))
def test_they_agree_on_twenty_thousand_problems_and_schedules(block):
    assert_agreement(range(1000 * block, 1000 * block + 1000))


class PrintedNode(DbsNode):
    """DBS without the repair: any backtrack set is merged, and the stored one outlives its session."""

    def agrees(self, backtrack_set):
        return True

    def close_session(self):
        total = self.total_backtrack_set
        super().close_session()
        self.total_backtrack_set = total


@dataclass(kw_only=True)
class Printed(Dbs):
    node = PrintedNode


def test_dbs_as_printed_calls_a_smallest_satisfiable_problem_unsatisfiable():
    """With two agents every backtrack set is empty, so three are the fewest.

    z has no value while x is 0, and blames y. When x has moved to 1, and y has heard of that but z has not,
    z blames y again. y then reads the old x of that backtrack set as the new one, and rules x = 1 out.
    """
    constraints = [
        discsp.forbidden(["x", "y"], []),
        discsp.forbidden(["x", "z"], [(0, 1)]),
        discsp.forbidden(["y", "z"], [(0, 0)]),
    ]
    problem = discsp.Problem({"x": [0, 1], "y": [0], "z": [0, 1]}, constraints)
    options = {"h1": False, "h2": False, "h3": False, "h4": False, "order": "given", "delay": 12}
    printed, repaired = (
        [simulate(problem, kind(**options), seed)[0] for seed in range(100)] for kind in (Printed, Dbs)
    )
    assert None in printed and repaired == [{"x": 1, "y": 0, "z": 1}] * 100


def papers_example():
    domains = {"x1": ["a", "b"], "x2": ["b"], "x3": ["a"], "x4": ["a", "b"]}
    return discsp.Problem(domains, [discsp.predicate(f"ne({pair})") for pair in ("x1,x3", "x1,x4", "x2,x4")])


def test_the_papers_example_takes_the_papers_messages(cli):
    result = cm.solve(
        papers_example(), solver="dbs:order=given,delay=1,h1=0,h2=0,h3=0,h4=0", trace="trace.jsonl"
    )
    assert result.solution == {"x1": "b", "x2": "b", "x3": "a", "x4": "a"}
    header, *lines = map(json.loads, Path("trace.jsonl").read_text().splitlines())
    assert header["version"] == 1 and result.stats["messages_by_kind"] == {"ok": 6, "nogood": 3}
    assert sorted(f"{m['kind']} {m['from']} {m['to']}" for m in lines) == sorted(
        ["ok x1 x3", "ok x1 x4", "ok x2 x4"] * 2 + ["nogood x3 x1", "nogood x4 x2", "nogood x2 x1"]
    )
    assert cli("discsp", "draw", "trace.jsonl", "-o", "run.svg")[0] == 0 and Path("run.svg").exists()
    Path("trace.jsonl").write_text(Path("trace.jsonl").read_text().replace('"to": "x3"', '"to": "x9"'))
    assert "line 2: expected a message" in cli("discsp", "draw", "trace.jsonl", "-o", "run.svg")[2]


def test_a_seed_replays_a_run_and_channels_keep_their_order():
    def messages(seed):
        cm.solve(discsp.random(8, 4, 0.6, 0.4), solver="abt:delay=20", seed=seed, trace="trace.jsonl")
        return read_messages("trace.jsonl")

    run = messages(1)
    assert run == messages(1) != messages(2) and len({m["arrives"] - m["sent"] for m in run}) > 10
    for channel in {(m["sender"], m["receiver"]) for m in run}:
        arrivals = [m["arrives"] for m in run if (m["sender"], m["receiver"]) == channel]
        assert arrivals == sorted(arrivals)


def test_checks_count_as_concurrent_unless_a_message_orders_them():
    def stats(pairs, **options):
        problem = discsp.Problem(
            dict.fromkeys("abcd", range(5)), [discsp.predicate(f"lt({p})") for p in pairs], **options
        )
        found = simulate(problem, "dbs:order=given,delay=1")[1].stats
        return [
            found[key]
            for key in ("checks", "nonconcurrent_checks", "messages", "internal_messages", "largest_inbox")
        ]

    assert stats(["a,b", "c,d"]) == [10, 5, 2, 0, 1]
    assert stats(["a,b", "b,c"]) == [15, 10, 3, 0, 1]  # b and c make their first checks at once
    assert stats(["a,d", "b,d", "c,d"], agents={"p": ["a", "d"], "q": ["b", "c"]}) == [15, 15, 2, 1, 3]


def test_each_heuristic_changes_the_run_and_together_they_keep_inboxes_small():
    problem = discsp.random(11, 5, 0.6, 0.4, seed=2)
    runs = {subset: simulate(problem, f"dbs:{subset}")[1].stats for subset in HEURISTICS}
    alone = [runs[HEURISTICS[i]]["messages"] for i in (0, 1, 2, 4, 8)]
    assert len(set(alone)) >= 4
    assert runs[HEURISTICS[-1]]["largest_inbox"] < 11 < runs[HEURISTICS[0]]["largest_inbox"]


def test_a_node_is_told_only_of_its_own_constraints():
    dbs = algorithm("dbs")
    part = Part.whole(discsp.random(8, 3, 0.4, 0.3))
    nodes = dbs.nodes(part, dbs.relations(part), 0, None)
    assert len(nodes) == 8 and any(node.relations for node in nodes.values())
    for address, node in nodes.items():
        assert list(node.local.sizes) == [address]
        assert all(address in relation.scope for relation in node.relations)


def test_a_constraint_too_wide_to_tabulate_is_checked_as_it_is_needed():
    names = [f"x{i}" for i in range(30)]
    problem = discsp.Problem(
        dict.fromkeys(names, range(30)), [discsp.predicate(f"{op}({','.join(names)})") for op in ("ne", "or")]
    )
    assert all(simulate(problem, name)[0] for name in ("dbs", "abt:order=given"))


def test_a_time_limit_gives_unknown_with_the_measures_so_far():
    result = cm.solve("discsp:agents=60,domain=20,density=0.3,tightness=0.33", solver="dbs", time_limit=4)
    assert result.status == "unknown" and result.stats["messages"] > 0


def test_agents_can_be_sampled_by_their_messages():
    runs = cm.runtimes.sample(
        "discsp:agents=8,domain=4,density=0.6,tightness=0.4",
        solvers=["dbs", "abt"],
        fresh=True,
        runs=10,
        cutoff=150,
    )
    assert {run.unit for run in runs} == {"messages"} and 0 < sum(run.censored for run in runs) < 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "dbs:h5=true"}, "unknown parameter"),
        ({"solver": "dbs:delay=0"}, "at least 1"),
        ({"solver": "abt:order=best"}, "unknown order"),
        ({"solver": "dbs", "transport": "udp"}, "unknown transport"),
        ({"solver": "dbs", "proof": "proof"}, "cannot write proofs"),
        ({"solver": "cpsat", "trace": "trace"}, "has no agents"),
        ({"transport": "tcp"}, "has no agents"),
    ],
)
def test_what_agents_cannot_do_is_an_error(options, message):
    with pytest.raises(cm.Error, match=message):
        cm.solve(papers_example(), **options)
