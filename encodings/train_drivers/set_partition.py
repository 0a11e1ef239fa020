"""The cheapest plan for a small case, as a set partition over all the legal duties."""

from collections.abc import Iterator

from duties import Day, Plan, Tasks

import cpmodels as cm

_MAX_DUTIES = 100_000


def optimal_plan(day: Day) -> Plan | None:
    """Return the cheapest plan that covers every task, if there is one."""
    all_tasks = [task for tasks in day.original for task in tasks]
    duties: list[tuple[int, Tasks]] = []
    # The duties that have each task, and those of each driver.
    with_task: dict[int, list[int]] = {task: [] for task in all_tasks}
    of_driver: list[list[int]] = [[] for _ in day.drivers]
    for driver in range(len(day.drivers)):
        for tasks in _legal_duties(day, driver, (), all_tasks):
            if len(duties) == _MAX_DUTIES:
                raise cm.LimitError(
                    f"there are more than {_MAX_DUTIES:,} legal duties, which is too many to list"
                )
            for task in tasks:
                with_task[task].append(len(duties))
            of_driver[driver].append(len(duties))
            duties.append((driver, tasks))
    if not all(with_task.values()):
        return None

    model = cm.Model()
    chosen = model.bool_array("chosen", len(duties))
    # Each task is in exactly one chosen duty.
    model.add(chosen[indices].sum() == 1 for indices in with_task.values())
    # Each driver has exactly one duty, which may be empty.
    model.add(chosen[indices].sum() == 1 for indices in of_driver)
    model.minimize(chosen @ [int(day.cost(driver, tasks)) for driver, tasks in duties])

    result = cm.solve(model)
    if not result:
        return None
    return [
        tasks for (_, tasks), is_chosen in zip(duties, result.solution["chosen"], strict=True) if is_chosen
    ]


def _legal_duties(day: Day, driver: int, prefix: Tasks, all_tasks: list[int]) -> Iterator[Tasks]:
    """Yield each legal sequence of tasks for a driver that starts with `prefix`."""
    if day.ends_in_time(driver, prefix):
        yield prefix
    position = day.end_position(driver, prefix)
    for task in all_tasks:
        if day.legs[task].arrival <= day.latest_end(driver) and day.can_reach(position, task):
            yield from _legal_duties(day, driver, (*prefix, task), all_tasks)
