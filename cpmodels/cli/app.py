"""The table of commands."""

from typing import Annotated

import typer

from cpmodels import __version__
from cpmodels.cli import (
    allocation,
    catalogue,
    checks,
    counts,
    discsp,
    erdos,
    explanations,
    formulas,
    minizinc,
    runtimes,
    search,
    stochastic,
    streamliners,
)

_ABOUT = """Encode, solve, check and prove combinatorial problems.

A PROBLEM is a file, - for standard input, or a spec; `cpmodels list` shows the specs.

\b
Example:
  cpmodels solve erdos:length=12,discrepancy=1 --proof proof.drat

\b
Exit status:
  0    There is an answer, or the check passed.
  1    The check failed.
  2    The usage or the input was bad.
  3    The answer is unknown.
  70   There was an internal error.
  129  The terminal hung up (SIGHUP).
  130  The command was interrupted (SIGINT).
  143  The command was terminated (SIGTERM)."""

app = typer.Typer(
    help=_ABOUT,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cpmodels {__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


# `--help` lists the commands in this order.
app.command("solve")(search.solve)
app.command("count")(counts.count)
app.command("explain")(explanations.explain)
app.command("relax")(explanations.relax)
app.command("streamline")(streamliners.streamline)
app.command("encode")(formulas.encode)
app.command("decode")(formulas.decode)
app.command("generate")(formulas.generate)
app.command("check")(checks.check)
app.command("verify")(checks.verify)
app.command("convert")(checks.convert)
app.command("allocate")(allocation.allocate)
app.command("list")(catalogue.show)
app.add_typer(erdos.app, name="erdos")
app.add_typer(discsp.app, name="discsp")
app.add_typer(minizinc.app, name="minizinc")
app.add_typer(stochastic.app, name="stochastic")
app.add_typer(runtimes.app, name="runtimes")
