"""Two-stage problems beside HiGHS on the whole program, and beside mpi-sppy.

python benchmarks/stochastic.py [corpus] [farmers]

Plain HiGHS is the same library with its default options, in this process. It is timed from its finished
matrix.
"""

import contextlib
import io
import statistics

import numpy as np
from _harness import CACHE, CORPUS, experiments, installed, known_answers, measure, row, start, table, timed

LIMIT = 10.0  # seconds for plain HiGHS on a file of the corpus
SIZES = (1000, 3000, 10_000, 30_000)
LARGEST_FOR_PEERS = 10_000  # scenarios

# The farmer's problem of Birge and Louveaux, whose crops are wheat, corn and sugar beets.
MEAN_YIELDS = np.array([2.5, 3, 20])
COSTS = [150, 230, 260, 238, 210, -170, -150, -36, -10]  # three to plant, two to buy and four to sell
NEEDS = [200, 240]


def yields(count):
    return MEAN_YIELDS * np.random.default_rng(0).uniform(0.8, 1.2, (count, 3))


def farmer(harvest):
    import cpmodels as cm

    model = cm.Model()
    acres = model.real_array("acres", 3, 0)
    bought = model.real_array("bought", 2, 0)
    sold = model.real_array("sold", 4, 0, [np.inf, np.inf, 6000, np.inf])
    crop = harvest * acres
    model.add(acres.sum() <= 500, crop[:2] + bought - sold[:2] >= NEEDS, sold[2:].sum() <= crop[2])
    model.minimize(acres @ COSTS[:3] + bought @ COSTS[3:5] + sold @ COSTS[5:])
    return model


def farmer_files(count):
    """Write the farmer's problem as the three files of SMPS, and return the last of them."""
    columns = [
        "x0 land 1 r0 1",
        "x1 land 1 r1 1",
        "x2 land 1 r2 1",
        "b0 r0 1",
        "b1 r1 1",
        "s0 r0 -1",
        "s1 r1 -1",
        "s2 r2 -1",
        "s3 r2 -1",
    ]
    entries = "".join(
        f" {line}\n {line[:2]} cost {cost}\n" for line, cost in zip(columns, COSTS, strict=True)
    )
    scenarios = []
    for number, harvest in enumerate(yields(count).tolist()):
        scenarios.append(f" SC s{number} ROOT {1 / count!r} two\n")
        scenarios += [f" x{crop} r{crop} {value!r}\n" for crop, value in enumerate(harvest)]
    texts = {
        "cor": f"NAME farmer\nROWS\n N cost\n L land\n G r0\n G r1\n G r2\nCOLUMNS\n{entries}"
        "RHS\n rhs land 500 r0 200\n rhs r1 240\nBOUNDS\n UP bound s2 6000\n",
        "tim": "TIME farmer\nPERIODS\n x0 land one\n b0 r0 two\n",
        "sto": "STOCH farmer\nSCENARIOS DISCRETE\n" + "".join(scenarios),
    }
    for suffix, text in texts.items():
        path = CACHE / f"farmer{count}.{suffix}"
        path.write_text(text + "ENDATA\n")
    return str(path)


def plain(path, seconds=600.0):
    """Return the time that HiGHS alone takes on the file's finished matrix, and the objective."""
    import cpmodels as cm
    from cpmodels.compile.mip.linear_model import LinearModel
    from cpmodels.engines.floating.highs import run

    program = LinearModel(cm.load(path).model()).program
    return timed(lambda: program.value(run(program, {"time_limit": seconds}).values))


def ours(source):
    """Return the time to a checked answer, with the workers already started, and the objective."""
    import cpmodels as cm

    cm.solve(cm.stochastic.TwoStage(farmer, yields(600), "acres"), solver="lshaped")
    return timed(lambda: cm.solve(source, jobs=2).objective)


def corpus_times(path):
    """Return the seconds of plain HiGHS and of cpmodels, or None if HiGHS does not finish."""
    theirs = [plain(path, LIMIT)]
    if theirs[0].seconds >= LIMIT:
        return None
    own = [ours(path)]
    assert np.isclose(theirs[0].value, own[0].value, rtol=2e-4)  # HiGHS's own gap
    if theirs[0].seconds < 1:  # a short time is noisy, so take the median of three
        for _ in range(2):
            theirs.append(plain(path))
            own.append(ours(path))
    return statistics.median(run.seconds for run in theirs), statistics.median(run.seconds for run in own)


def corpus():
    if CORPUS is None:
        print("skipped: CPMODELS_CORPUS is not set")
        return
    table("file", "plain HiGHS, s", "cpmodels, s", "ratio")
    their_total = 0.0
    our_total = 0.0
    for name, *_ in known_answers():
        if not name.startswith(("mps/", "smps/")):
            continue
        times = corpus_times(CORPUS / name)
        if times is None:
            row(name, f"over {LIMIT:g}", "not run", "")
            continue
        theirs, own = times
        their_total += theirs
        our_total += own
        row(name, f"{theirs:.3f}", f"{own:.3f}", f"{own / theirs:.2f}")
    row("in all", f"{their_total:.1f}", f"{our_total:.1f}", f"{our_total / their_total:.2f}")


def sppy(count):
    with contextlib.redirect_stdout(io.StringIO()):
        import pyomo.environ as pyo
        from mpisppy.opt.ef import ExtensiveForm
        from mpisppy.utils.sputils import attach_root_node

    harvests = yields(count).tolist()

    def scenario(name):
        harvest = harvests[int(name[1:])]
        model = pyo.ConcreteModel()
        x = pyo.Var(range(9), bounds=lambda _, i: (0, 6000 if i == 7 else None))
        model.x = x
        model.rows = pyo.ConstraintList()
        model.rows.add(x[0] + x[1] + x[2] <= 500)
        model.rows.add(x[7] + x[8] <= harvest[2] * x[2])
        for k in 0, 1:
            model.rows.add(harvest[k] * x[k] + x[3 + k] - x[5 + k] >= NEEDS[k])
        model.cost = pyo.Objective(expr=sum(cost * x[i] for i, cost in enumerate(COSTS)))
        attach_root_node(model, sum(COSTS[i] * x[i] for i in range(3)), [x[0], x[1], x[2]])
        model._mpisppy_probability = 1 / count
        return model

    def work():
        with contextlib.redirect_stdout(io.StringIO()):
            ExtensiveForm(
                {"solver": "appsi_highs"}, [f"s{i}" for i in range(count)], scenario
            ).solve_extensive_form()

    return work


def farmers():
    import cpmodels as cm

    table(
        "scenarios",
        "plain HiGHS, s",
        "from SMPS, s",
        "speed-up",
        "from `build`, s",
        "speed-up",
        "mpi-sppy's whole program, s",
    )
    for count in SIZES:
        path = farmer_files(count)
        read = ours(path)
        built = ours(cm.stochastic.TwoStage(farmer, yields(count), "acres"))
        if count > LARGEST_FOR_PEERS:
            row(f"{count:,}", "", f"{read.seconds:.2f}", "", f"{built.seconds:.2f}", "", "")
            continue
        highs = plain(path)
        assert np.allclose([read.value, built.value], highs.value, rtol=1e-7)
        peer = "skipped"
        if installed("mpisppy") and installed("highspy"):
            peer = f"{measure(sppy, count).seconds:.1f}"
        row(
            f"{count:,}",
            f"{highs.seconds:.2f}",
            f"{read.seconds:.2f}",
            f"{highs.seconds / read.seconds:.1f}",
            f"{built.seconds:.2f}",
            f"{highs.seconds / built.seconds:.1f}",
            peer,
        )


def main():
    experiments(corpus, farmers)


if __name__ == "__main__":
    start(main, [sppy])
