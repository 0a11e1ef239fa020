"""Loading tables at a usual size, at ten times that, and past the limit, beside pandas."""

import csv

from _harness import CACHE, installed, medians, row, start, table

SIZES = [("tasks", 5_000), ("tasks", 50_000), ("tasks", 3_000_000), ("runs", 10_000), ("runs", 100_000)]
WORKBOOKS = [5_000, 50_000]


def task_rows(count):
    yield ["ID", "Name", "Duration", "Predecessors", "Resource Names", "Notes"]
    for number in range(1, count + 1):
        before = f"{number - 2};{number // 2}SS+1 day" if number > 4 else ""
        yield [number, f"task {number}", f"{number % 9 + 1} days", before, f"crew {number % 20}", ""]


def run_rows(count):
    yield ["solver", "seed", "cost", "censored", "seconds"]
    for number in range(count):
        yield [f"solver{number % 4}", number, number * 7919 % 100_000, number % 10 == 0, number % 977 / 16]


def saved(kind, count, suffix):
    """Return the file that holds a table of this kind and size. It is written only once."""
    path = CACHE / f"{kind}-{count}{suffix}"
    if path.exists():
        return str(path)
    rows = task_rows(count) if kind == "tasks" else run_rows(count)
    if suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for cells in rows:
            sheet.append(cells)
        book.save(path)
    return str(path)


def ours(kind, path):
    import cpmodels as cm

    read = cm.load if kind == "tasks" else cm.runtimes.read
    read(saved(kind, 10, ".csv"))  # so that the imports are not timed

    def work():
        try:
            read(path)
        except cm.LimitError:
            return "refused"

    return work


def theirs(kind, path):
    import pandas

    if path.endswith(".csv"):
        return lambda: pandas.read_csv(path)
    return lambda: pandas.read_excel(path)


def main():
    if not (installed("pandas") and installed("openpyxl")):
        print("skipped: pandas and openpyxl are not installed")
        return
    table("table", "cpmodels", "pandas, cells only", "ratio")
    cases = [(*size, ".csv") for size in SIZES] + [("tasks", count, ".xlsx") for count in WORKBOOKS]
    for kind, count, suffix in cases:
        path = saved(kind, count, suffix)
        our_run, their_run = medians(3, (ours, kind, path), (theirs, kind, path))
        figures = [f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" for run in (our_run, their_run)]
        if "refused" in our_run.output:
            figures[0] = f"refused in {figures[0]}"
        row(f"{count:,} {kind}, {suffix[1:]}", *figures, f"{our_run.seconds / their_run.seconds:.1f}")


if __name__ == "__main__":
    start(main, [ours, theirs])
