"""The table of commands."""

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
    program,
    runtimes,
    search,
    stochastic,
    streamliners,
)

app = program.without_commands()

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
