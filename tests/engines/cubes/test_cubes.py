import json
import resource
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.solvers import Solver
from support import SAMPLES, cnf, eventually, is_satisfiable, pigeonhole

import cpmodels as cm
from cpmodels import _kernels, progress
from cpmodels.clauses import Cnf
from cpmodels.engines.cubes.checkpoints import Checkpoint
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.files.documents import read_document
from cpmodels.limits import Deadline
from cpmodels.problems.loading import as_problem
from cpmodels.proofs import pieces
from cpmodels.proofs.pieces import Piece
from cpmodels.runtime.events import Outcome

TINY = "cubes:conflicts=30"
LITERALS = st.integers(-7, 7).filter(bool)


def random_3sat(variables, seed):
    chance = np.random.RandomState(seed)
    rows = [
        (chance.permutation(variables)[:3] + 1) * chance.choice([-1, 1], 3)
        for _ in range(int(4.5 * variables))
    ]
    return cnf(np.array(rows).tolist(), variables)


@given(
    st.lists(st.lists(LITERALS, max_size=4), max_size=20), st.lists(LITERALS, max_size=2), st.integers(0, 4)
)
def test_the_cubes_of_a_split_share_out_the_whole_space(clauses, cube, depth):
    literals = np.array([x for clause in clauses for x in (*clause, 0)], np.int32)
    flat = _kernels.split_cube(literals, 7, np.array(cube, np.int32), np.array([3, 5], np.int32), depth)
    leaves = list(Cnf(7, flat).lists())
    assert (
        not is_satisfiable([[-x for x in leaf] for leaf in leaves])
        and sum(0.5 ** len(leaf) for leaf in leaves) == 1
    )


def test_a_split_starts_from_the_decision_variables():
    formula = as_problem(random_3sat(60, 1)).cnf
    flat = _kernels.split_cube(formula.literals, 60, np.empty(0, np.int32), np.array([7, 8], np.int32), 3)
    assert all(set(map(abs, leaf[:2])) == {7, 8} and len(leaf) == 3 for leaf in Cnf(60, flat).lists())


class InThisProcess:
    slots = 3

    class Done(list):
        __hash__, __eq__ = object.__hash__, object.__eq__

        def receive(self):
            return self.pop(0)

        def stop(self):
            pass

    def start(self, job):
        items = self.Done()
        items.append(job.make_task()(items.append))
        assert isinstance(items[-1], Outcome)
        return items

    def wait(self, handles, timeout):
        return handles[::-1]


@pytest.mark.parametrize("solver", ["glucose42", "glucose3", "cadical300"])
def test_cubes_agree_with_one_solver_and_their_merged_proofs_verify(solver):
    answers = []
    for seed in range(30):
        formula = random_3sat(50 + seed, seed)
        problem = as_problem(formula)
        kept = Checkpoint(f"run{seed}", problem.cnf, True, True)
        found = Cubes(solver=solver, conflicts=1 + seed % 3).conquer(
            problem.as_clauses(), InThisProcess(), Deadline(), kept, seed, True, True
        )
        kept.close()
        with Solver(bootstrap_with=formula.clauses) as reference:
            answers.append(reference.solve())
        assert (found.values is not None, not found.refuted) == (answers[-1], answers[-1])
        if found.refuted:
            assert cm.verify(problem, kept.folder, trimmed="merged.drat") and cm.verify(
                problem, "merged.drat", forward=True, rup_only=True
            )
        else:
            assert cm.check(problem, problem.solution({"x": found.values}))
    assert 3 < sum(answers) < 27


def test_pieces_stay_short_while_cores_would_be_idle():
    class Watched(InThisProcess):
        def __init__(self, slots):
            self.slots = slots
            self.budgets = set()

        def start(self, job):
            self.budgets.add(job.make_task().args[1])
            return super().start(job)

    formula = as_problem(pigeonhole(7)).as_clauses()
    few = Watched(2)
    many = Watched(10_000)
    for executor in few, many:
        assert Cubes(conflicts=5).conquer(formula, executor, Deadline(), None, 0, True, False).refuted
    assert max(few.budgets) > 5 and many.budgets == {5}


@pytest.mark.parametrize(
    "solver", [TINY, "cubes:solver=kissat,conflicts=20", "cubes:solver=maplechrono,conflicts=20"]
)
def test_a_certificate_is_verified_and_merges_into_proofs_that_other_checkers_accept(solver, program):
    result = cm.solve(pigeonhole(7), solver=solver, proof="certificate/")
    assert (result.status, result.verified) == ("unsat", True) and result.stats["pieces"] > 2
    assert cm.verify("certificate/formula.cnf", "certificate", trimmed="one.drat", lrat="one.lrat")
    assert cm.verify(pigeonhole(7), "one.drat") and cm.verify(pigeonhole(7), "one.lrat")
    for checker, proof in ("drat-trim", "one.drat"), ("lrat-check", "one.lrat"):
        output = subprocess.run(
            [program(checker), "certificate/formula.cnf", proof], capture_output=True, text=True
        ).stdout
        assert "VERIFIED" in output and "NOT VERIFIED" not in output


@pytest.mark.parametrize("verify", [True, False])
@pytest.mark.parametrize("name", ["proof.drat", "proof.lrat.xz", "folder/"])
def test_a_familys_problem_gets_its_proof_in_any_form(name, verify):
    problem = "erdos:length=345,discrepancy=2,kind=multiplicative"
    assert cm.solve(problem, solver=TINY, proof=name, verify=verify, encoding="counter").status == "unsat"
    assert cm.verify(problem, name) and not cm.verify(problem.replace("345", "344"), name)
    assert [path.name for path in Path().glob(".*")] == []


def test_cubes_solve_optimise_and_respect_streamliners():
    assert cm.solve("qwh:order=20,holes=170,seed=1", solver=TINY).verified
    assert cm.solve("erdos:length=12,discrepancy=1", solver="cubes").verified
    assert (
        cm.solve("erdos:length=40,discrepancy=2", solver="cubes", streamliners="prefix:+++").status
        == "unknown"
    )
    result = cm.solve("coloring:agents=7,degree=6", solver=TINY, proof="best/")
    assert (result.status, result.objective) == ("optimal", 5)
    assert cm.verify("coloring:agents=7,degree=6", "best", objective=5)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made") / "certificate"
    cm.solve(pigeonhole(7), solver=TINY, proof=f"{folder}/")
    return folder


def forge(change):
    """Change the pieces as a careful forger would, with every hash made right again."""
    formula = as_problem(pigeonhole(7)).cnf
    found = list(pieces.read_index(read_document("c/index.jsonl"), formula)[1].values())
    found.sort(key=lambda piece: (bool(piece.cube), -piece.conflicts))
    change(found)
    found = [replace(piece, proof=pieces.digest(Path(piece.path("c")).read_bytes())) for piece in found]
    Path("c/index.jsonl").write_text(
        pieces.header_line(formula) + "".join(p.line(pieces.fingerprint(formula)) for p in found)
    )


def swap(found):
    one, other = (Path(piece.path("c")) for piece in found[1:3])
    texts = one.read_bytes(), other.read_bytes()
    other.write_bytes(texts[0]), one.write_bytes(texts[1])


def halve(found):
    path = Path(found[1].path("c"))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def proof_files():
    return sorted(Path("c/proofs").iterdir())


def drop_open_cube_of_root(pieces):
    pieces[0] = replace(pieces[0], open=pieces[0].open[1:])


DAMAGE = {
    "a missing file": (lambda: proof_files()[0].unlink(), "is missing"),
    "a file in another's place": (
        lambda: shutil.copy(*proof_files()[:2]),
        "not the file that the index names",
    ),
    "no index": (lambda: Path("c/index.jsonl").unlink(), "not a certificate"),
    "an edited line": (
        lambda: Path("c/index.jsonl").write_text(
            Path("c/index.jsonl").read_text().replace('"cube": [-', '"cube": [')
        ),
        "damaged",
    ),
    "a missing piece": (lambda: forge(lambda found: found.pop(1)), "no piece refutes"),
    "no first piece": (lambda: forge(lambda found: found.pop(0)), r"no piece refutes the cube []"),
    "swapped proofs": (lambda: forge(swap), "not RUP"),
    "half a proof": (lambda: forge(halve), "proofs/"),
    "cubes that do not cover": (
        lambda: forge(drop_open_cube_of_root),
        "not RUP",
    ),
    "a piece that rests on itself": (
        lambda: forge(lambda found: found.append(replace(found[0], open=((),)))),
        "damaged",
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_certificate_is_rejected(made, damage):
    shutil.copytree(made, "c")
    forge(lambda found: None)
    assert cm.verify(pigeonhole(7), "c")
    DAMAGE[damage][0]()
    verdict = cm.verify(pigeonhole(7), "c", trimmed="merged.drat")
    assert not verdict and DAMAGE[damage][1] in verdict.reason and not Path("merged.drat").exists()


def test_a_rat_step_or_a_new_variable_under_a_cube_is_rejected():
    formula = cnf([[1, 2], [1, -2], [-1, 3], [-1, -3]])
    loaded = as_problem(formula).cnf
    kept = Checkpoint("c", loaded, True, True)
    proof = b"a\x08\x00a\x02\x09\x00a\x00"  # 4, which is new; 1 or not 4; the empty clause
    kept.add(Piece(cube=(), open=(), proof=pieces.digest(proof)), proof)
    kept.close()
    assert cm.verify(formula, Piece(cube=(), open=()).path("c")) and not cm.verify(formula, "c")


def test_a_stored_certificate_and_a_stored_checkpoint_still_open():
    problem = "erdos:length=247,discrepancy=2,kind=completely-multiplicative"
    assert cm.verify(problem, SAMPLES / "certificate-1")
    shutil.copytree(SAMPLES / "certificate-1", "checkpoint")
    result = cm.solve(problem, checkpoint="checkpoint")
    assert (result.status, result.stats["resumed_pieces"] > 1, result.stats.get("pieces")) == (
        "unsat",
        True,
        None,
    )


def lines():
    return Path("kept/index.jsonl").read_text().count("\n") if Path("kept/index.jsonl").exists() else 0


COMMAND = [
    "solve",
    "holes.cnf",
    "--solver",
    "cubes:conflicts=60",
    "--checkpoint",
    "kept",
    "--proof",
    "certificate/",
    "--json",
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*cut short")
def test_after_a_kill_the_same_command_goes_on_where_it_stopped(cli):
    cm.encode(pigeonhole(8)).write("holes.cnf")
    with subprocess.Popen([sys.executable, "-m", "cpmodels", *COMMAND]) as job:
        assert eventually(lambda: lines() > 5)
        assert "another job" in cli(*COMMAND)[2]
        job.send_signal(signal.SIGKILL)
    finished = lines() - 1
    with open("kept/index.jsonl", "a") as index:
        index.write('{"cube": [1, ')
    result = json.loads(cli(*COMMAND)[1])
    assert (result["status"], result["stats"]["resumed_pieces"]) == ("unsat", finished)
    assert (
        lines() == 1 + finished + result["stats"]["pieces"]
        and cli("verify", "holes.cnf", "certificate")[0] == 0
    )


def test_a_full_disk_is_an_error_that_loses_no_finished_piece(cli):
    cm.encode(pigeonhole(7)).write("holes.cnf")
    command = [word for word in COMMAND if "proof" not in word and "certificate" not in word] + [
        "--no-verify"
    ]
    limited = subprocess.run(
        [sys.executable, "-m", "cpmodels", *command],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert (limited.returncode, limited.stdout) == (2, "") and "index.jsonl: " in limited.stderr
    finished = lines() - 1
    assert json.loads(cli(*command)[1])["stats"]["resumed_pieces"] == finished > 1


def test_work_that_was_not_checked_or_whose_proof_is_gone_is_done_again():
    def resumed(**options):
        return cm.solve(pigeonhole(6), solver=TINY, checkpoint="kept", **options).stats["resumed_pieces"]

    assert [resumed(verify=False), resumed(), resumed(proof="kept/")] == [0, 0, 0]
    whole = resumed(proof="certificate/")
    next(Path("kept/proofs").iterdir()).unlink()
    assert (
        resumed(proof="certificate/") == whole - 1
        and cm.verify(pigeonhole(6), "certificate")
        and cm.verify(pigeonhole(6), "kept")
    )


def test_a_time_limit_gives_unknown_and_progress_shows_the_share_that_is_closed():
    shares = []

    def note_share(activity, done, total):
        if total == 1:
            shares.append(done)

    with progress.listening(note_share):
        result = cm.solve(pigeonhole(12), solver=TINY, time_limit=4, proof="certificate/")
    assert (
        result.status == "unknown" and "of the space closed" in result.reason and list(Path().iterdir()) == []
    )
    assert shares == sorted(shares) and shares[0] == 0 <= result.stats["closed"] < 1


def test_what_does_not_go_with_cubes_is_an_error_and_no_folder_is_lost(write):
    cm.solve(pigeonhole(3), checkpoint="kept")
    Path("mine").mkdir()
    write("notes", "mine/notes")
    for options, message in [
        ({"checkpoint": "kept"}, "of another formula"),
        ({"checkpoint": "mine"}, "other things"),
        ({"proof": "mine/"}, "other things"),
        ({"proof": "new/", "solver": "kissat"}, "use --solver cubes"),
        ({"solver": "cubes", "restarts": "luby"}, "does not go with"),
        ({"solver": "cubes:solver=cpsat"}, "unknown solver for cubes"),
        ({"portfolio": {"cubes": 2}}, "run it by itself"),
    ]:
        with pytest.raises(cm.Error, match=message):
            cm.solve(pigeonhole(4), **options)
    assert Path("mine/notes").exists()


def test_a_certificate_replaces_only_a_certificate_and_is_not_spoilt_by_resuming(write, cli):
    cm.solve(pigeonhole(4), checkpoint="work")
    cm.solve(pigeonhole(4), proof="done/", verify=False)
    assert cm.solve(pigeonhole(4), checkpoint="done").verified and cm.verify(pigeonhole(4), "done")
    assert "already an input" in cli("verify", "done/formula.cnf", "done", "--trimmed", "done/index.jsonl")[2]
    cm.solve(pigeonhole(3), proof="done/")
    write("mine", "done/proofs/thesis.tex")
    for options, message in [
        ({"proof": "work/"}, "other things"),
        ({"proof": "done/"}, "other things"),
        ({"proof": "new", "checkpoint": "new"}, "places of their own"),
        ({"proof": "out/", "checkpoint": "out/work"}, "places of their own"),
        ({"proof": "new", "restarts": "luby", "forward": True}, "with restarts does not go with --forward"),
    ]:
        with pytest.raises(cm.Error, match=message):
            cm.solve(pigeonhole(3), **options)
