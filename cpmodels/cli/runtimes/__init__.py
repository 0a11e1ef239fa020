"""The table of the `runtimes` commands."""

from typer import Typer

from cpmodels.cli.runtimes import distributions, predictions, strategies

app = Typer(help="Measure run-time distributions, and design portfolios and restarts.", no_args_is_help=True)

app.command("sample")(distributions.sample)
app.command("report")(distributions.report)
app.command("sweep")(distributions.sweep)
app.command("portfolio")(strategies.portfolio)
app.command("restarts")(strategies.restarts)
app.command("predict")(predictions.predict)
app.command("dynamic")(predictions.dynamic)
