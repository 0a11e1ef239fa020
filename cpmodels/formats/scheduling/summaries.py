"""Passes the links of a summary on to the tasks in it, since a summary is not itself an activity."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.limits import require_size
from cpmodels.scheduling.definition import Link

_UNITS_PER_LINK = 50  # of the size limit
_MOST_DIRECT_LINKS = 2000  # from or to one summary, beyond one for each of its tasks
_Tasks = dict[str, list[str]]  # by summary


class StatedLink(NamedTuple):
    """A link as the table has it, in which either end may be a summary."""

    line: int
    link: Link  # to the predecessor
    successor: str


class Summaries:
    """The summaries of a table. `parents` maps a task or a summary to the summary that it is directly in.

    `members` has the tasks in each summary, at any depth.
    """

    def __init__(self, document: Document, names: Sequence[str], parents: Mapping[str, str]) -> None:
        self._document = document
        self._parents = parents
        self._names = set(names)
        self.milestones: list[str] = []  # that `between_tasks` has added
        self.members: dict[str, list[str]] = {summary: [] for summary in parents.values()}
        for name in names:
            if name not in self.members:
                for summary in self.around(name):
                    self.members[summary].append(name)

    def around(self, name: str) -> list[str]:
        """Return the summaries that a row is in, from the inside out."""
        summaries = []
        while name in self._parents:
            name = self._parents[name]
            summaries.append(name)
        return summaries

    def between_tasks(self, stated: Sequence[StatedLink]) -> dict[str, list[Link]]:
        """Return each task's links, with those of summaries given to their tasks."""
        links: defaultdict[str, list[Link]] = defaultdict(list)
        firsts, lasts = self._first_and_last_tasks(stated)
        starts, finishes = self._with_milestones(stated, firsts, lasts, links)
        count = 0
        for line, link, successor in stated:
            for inner, outer in (link.activity, successor), (successor, link.activity):
                if outer in self.around(inner):
                    cause = f"{quoted(inner)} is linked to its own summary, {quoted(outer)}"
                    raise self._document.error(cause, line)
            from_finish = link.kind[0] == "F"
            to_start = link.kind[1] == "S"
            before = (finishes if from_finish else firsts).get(link.activity, [link.activity])
            after = (starts if to_start else lasts).get(successor, [successor])
            # A summary starts with any one of its tasks, and ends with any one. A link cannot say "any".
            if not from_finish and len(before) > 1:
                raise self._document.error(_no_single_task(link.activity, "starts first"), line)
            if not to_start and len(after) > 1:
                raise self._document.error(_no_single_task(successor, "finishes last"), line)
            count += len(before) * len(after)
            require_size(
                _UNITS_PER_LINK * count, "units", f"{self._document.name}: a project with so many links"
            )
            for task in after:
                links[task] += [Link(other, link.lag, link.kind) for other in before]
        return links

    def _with_milestones(
        self, stated: Sequence[StatedLink], firsts: _Tasks, lasts: _Tasks, links: defaultdict[str, list[Link]]
    ) -> tuple[_Tasks, _Tasks]:
        """Return the tasks that stand for each summary's start and finish.

        Where links between all their tasks would be too many, one milestone stands for them.
        """
        # How many links between tasks would leave each summary's finish, and enter its start.
        leaving: Counter[str] = Counter()
        entering: Counter[str] = Counter()
        for _, link, successor in stated:
            before = lasts.get(link.activity, [link.activity])
            after = firsts.get(successor, [successor])
            if link.kind[0] == "F" and len(before) > 1:
                leaving[link.activity] += len(before) * (len(after) if link.kind[1] == "S" else 1)
            if link.kind[1] == "S" and len(after) > 1:
                entering[successor] += len(after) * (len(before) if link.kind[0] == "F" else 1)
        starts = dict(firsts)
        finishes = dict(lasts)
        for summary, count in leaving.items():
            if count > _MOST_DIRECT_LINKS + len(lasts[summary]):
                end = self._milestone(f"end of {summary}")
                finishes[summary] = [end]
                links[end] = [Link(task) for task in lasts[summary]]
        for summary, count in entering.items():
            if count > _MOST_DIRECT_LINKS + len(firsts[summary]):
                start = self._milestone(f"start of {summary}")
                starts[summary] = [start]
                for task in firsts[summary]:
                    links[task].append(Link(start))
        return starts, finishes

    def _milestone(self, name: str) -> str:
        while name in self._names:
            name += "'"
        self.milestones.append(name)
        return name

    def _first_and_last_tasks(self, stated: Sequence[StatedLink]) -> tuple[_Tasks, _Tasks]:
        """Return for each summary the tasks that could start first, and those that could finish last."""
        # These hold pairs of a summary and a task.
        not_first = set()
        not_last = set()
        for _, link, successor in stated:
            if link.lag < 0 or link.activity in self.members or successor in self.members:
                continue
            for summary in set(self.around(link.activity)) & set(self.around(successor)):
                if link.kind in ("FS", "SS"):
                    not_first.add((summary, successor))
                if link.kind in ("FS", "FF"):
                    not_last.add((summary, link.activity))
        firsts = {}
        lasts = {}
        for summary, tasks in self.members.items():
            firsts[summary] = [task for task in tasks if (summary, task) not in not_first]
            lasts[summary] = [task for task in tasks if (summary, task) not in not_last]
        return firsts, lasts


def _no_single_task(summary: str, which: str) -> str:
    return f"it is open which task of the summary {quoted(summary)} {which}; link to one of its tasks"
