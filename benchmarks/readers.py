"""How each reader's time and memory grow with its file, and how soon it refuses one past the size limit."""

import time

from _harness import CACHE, measure, row, start, table

# A size counts clauses, constraints, edges or activities.
USUAL = 5_000
PAST_THE_LIMIT = 3_000_000
MACHINES = 20


def ring(size):
    """Yield each number from 1 with the one after it."""
    return ((i, i % size + 1) for i in range(1, size + 1))


# Each of these yields the lines of a file, and is named for the file's suffix.


def cnf(size):
    yield f"p cnf {size} {size}"
    yield from (f"{i} -{j} 0" for i, j in ring(size))


def wcnf(size):
    yield from (f"{'h' if i % 2 else 3} {i} -{j} 0" for i, j in ring(size))


def opb(size):
    yield f"* #variable= {size} #constraint= {size}"
    yield from (f"+1 x{i} +2 x{j} >= 1 ;" for i, j in ring(size))


def mps(size):
    yield "NAME\nROWS\n N cost"
    yield from (f" G r{i}" for i, _ in ring(size))
    yield "COLUMNS"
    yield from (f" x{i} cost 1 r{i} 1\n x{i} r{j} 1" for i, j in ring(size))
    yield "RHS"
    yield from (f" rhs r{i} 1" for i, _ in ring(size))
    yield "ENDATA"


def fzn(size):
    yield from (f"var 0..9: x{i};" for i, _ in ring(size))
    yield from (f"constraint int_le(x{i},x{j});" for i, j in ring(size))
    yield "solve satisfy;"


def xml(size):
    yield '<instance format="XCSP3" type="CSP"><variables>'
    yield from (f'<var id="x{i}">0..9</var>' for i, _ in ring(size))
    yield "</variables><constraints>"
    yield from (f"<intension>le(x{i},x{j})</intension>" for i, j in ring(size))
    yield "</constraints></instance>"


def yaml(size):
    yield "objective: min\ndomains:\n  d:\n    values: [0, 1]\nvariables:"
    yield from (f"  x{i}: {{domain: d}}" for i, _ in ring(size))
    yield "constraints:"
    yield from (f"  c{i}:\n    type: intention\n    function: x{i} + x{j}" for i, j in ring(size))


def col(size):
    yield f"p edge {size} {size}"
    yield from (f"e {i} {j}" for i, j in ring(size))


def sm(size):
    yield "PRECEDENCE RELATIONS:"
    yield from (f"{i} 1 1 {i + 1}" for i in range(1, size))
    yield f"{size} 1 0\nREQUESTS/DURATIONS:"
    yield from (f"{i} 1 1 1" for i, _ in ring(size))
    yield "RESOURCEAVAILABILITIES:\nR 1\n3"


def rcp(size):
    yield f"{size} 1\n5"
    yield from (f"1 1 1 {i + 1}" for i in range(1, size))
    yield "0 0 0"


def jss(size):
    yield f"{size // MACHINES} {MACHINES}"
    yield from [" ".join(f"{machine} 7" for machine in range(MACHINES))] * (size // MACHINES)


def gap(size):
    agents = 5
    yield f"1\n{agents} {size}"
    yield from ["7 " * size] * (2 * agents)
    yield "99 " * agents


WRITERS = (cnf, wcnf, opb, mps, fzn, xml, yaml, col, sm, rcp, jss, gap)


def load(path):
    import cpmodels as cm
    from cpmodels.problems.file_formats import formats

    formats()  # so that the imports are not timed

    def work():
        begin = time.process_time()
        try:
            cm.load(f"gap:file={path},maximize=true" if path.endswith(".gap") else path)
        except cm.LimitError:
            return f"{time.process_time() - begin} refused"
        return f"{time.process_time() - begin} read"

    return work


def written(writer, size):
    path = CACHE / f"reader.{writer.__name__}"
    with open(path, "w") as file:
        file.writelines(f"{line}\n" for line in writer(size))
    return path


def cell(writer, size):
    path = written(writer, size)
    run = measure(load, str(path))
    _, cpu_seconds, outcome = run.output.split()
    megabytes = path.stat().st_size / 1e6
    path.unlink()
    figures = f"{float(cpu_seconds):.2f} s, {run.megabytes:.0f} MB"
    return f"{figures}; {megabytes:.0f} MB {outcome}" if size == PAST_THE_LIMIT else figures


def main():
    sizes = USUAL, 10 * USUAL, PAST_THE_LIMIT
    table("file", *(f"{size:,}" for size in sizes))
    for writer in WRITERS:
        row(f"`.{writer.__name__}`", *(cell(writer, size) for size in sizes))


if __name__ == "__main__":
    start(main, [load])
