"""What `solve` does with a result: it writes the solution, draws it, and prints it in the chosen style."""

import enum
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import cpmodels as cm
from cpmodels.cli import competitions, output, statuses
from cpmodels.cli.results import show_result
from cpmodels.errors import attached_result
from cpmodels.frozen import frozen

if TYPE_CHECKING:
    from cpmodels.problems.loading import Source
    from cpmodels.problems.problem import Problem


class Style(enum.Enum):
    """A way to print a result. Its value is the flag that asks for it."""

    TEXT = None
    COMPETITION = "--competition"
    XCSP3 = "--xcsp3-competition"
    JSON = "--json"


def chosen_style(competition: bool, xcsp3_competition: bool, as_json: bool) -> Style:
    """Return the style that the flags ask for, and refuse more than one."""
    flags = {Style.COMPETITION: competition, Style.XCSP3: xcsp3_competition, Style.JSON: as_json}
    styles = [style for style, is_given in flags.items() if is_given]
    if len(styles) > 1:
        names = " and ".join(str(style.value) for style in styles)
        raise cm.Error(f"{names} are alternatives; choose one")
    return styles[0] if styles else Style.TEXT


@frozen
class Reporter:
    """The outputs that were asked of one search. The search itself loads the `source`."""

    source: "Source"
    style: Style
    solution_file: str | None
    plot_file: str | None

    @property
    def shows_improvements(self) -> bool:
        return self.style in (Style.COMPETITION, Style.XCSP3)

    def require_reportable(self, problem: "Problem[Any]") -> None:
        """Refuse, before the search, a problem for which these outputs cannot be made."""
        if self.plot_file is not None:
            from cpmodels.problems.plotting import require_drawable

            require_drawable(problem, self.plot_file)
        if self.style is Style.XCSP3 and problem.family != "discsp":
            raise cm.Error("--xcsp3-competition is for constraint problems, such as XCSP3 files")

    def show_improvement(self, result: "cm.Result") -> None:
        if self.style is Style.XCSP3 or competitions.is_maxsat_or_pseudo_boolean(self.source.loaded):
            competitions.show_objective(result)

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        """If a signal or an error ends the search in this block, report the best that it had found."""
        try:
            yield
        except BaseException as failure:
            if self.style is Style.XCSP3 and self.source.loaded is None and "not supported" in str(failure):
                output.show("s UNSUPPORTED")
            if best := attached_result(failure):
                with suppress(OSError):  # after a hang-up there is no terminal
                    self.report(best)
            raise

    def report(self, result: "cm.Result") -> None:
        """Write the files, and print the result."""
        problem = self.source.loaded
        as_json = self.style is Style.JSON
        try:
            self._write_files(result)
        except (cm.Error, OSError, MemoryError):
            show_result(problem, result, as_json=as_json)  # so that the search was not in vain
            raise
        if self.style is Style.COMPETITION:
            competitions.show_sat_style(problem, result)
        elif self.style is Style.XCSP3:
            competitions.show_xcsp3_style(problem, result)
        else:
            show_result(problem, result, as_json=as_json, with_solution=self.solution_file is None)

    def exit_status(self, result: "cm.Result") -> int:
        if self.style is Style.COMPETITION:
            return competitions.sat_style_exit_status(self.source.loaded, result)
        return statuses.of_search(result.status)

    def _write_files(self, result: "cm.Result") -> None:
        if self.solution_file is not None:
            from cpmodels.problems.solution_files import write_solution

            if result:
                write_solution(self.source.loaded, result.solution, self.solution_file)
            elif os.path.isfile(self.solution_file):
                output.note(
                    f"warning: there is no solution to write, so {self.solution_file} is left as it was"
                )
        if self.plot_file is not None and (result or result.partial):
            cm.plot(self.source.loaded, result, self.plot_file)
