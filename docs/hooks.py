"""MkDocs hooks that add the generated reference, and the pages that live outside docs/, to the site."""

import importlib
import re
from pathlib import Path

import typer
from mkdocs.structure.files import File

from cpmodels.cli.app import app

ROOT = Path(__file__).resolve().parent.parent
MODULES = re.findall(r"(?m)^\| `(cpmodels[.\w]*)` \|", (ROOT / "docs/api.md").read_text(encoding="utf-8"))

# These classes also have methods for the solvers' use, so the reference shows only the members named here.
PUBLIC_MEMBERS = {
    "cpmodels.Formula": "num_variables num_clauses write to_pysat decode",
    "cpmodels.Model": "bool_var bool_array int_var int_array real_var real_array add minimize maximize copy",
    "cpmodels.Problem": "",
    "cpmodels.Streamliner": "",
    "cpmodels.allocation.Problem": "",
    "cpmodels.discsp.Costs": "",
    "cpmodels.discsp.Formula": "",
    "cpmodels.discsp.Problem": "add minimize maximize",
    "cpmodels.discsp.Table": "",
    "cpmodels.discsp.Timed": "",
    "cpmodels.erdos.ModularProblem": "",
    "cpmodels.erdos.Problem": "",
    "cpmodels.latin.Problem": "",
    "cpmodels.scheduling.Problem": "model ends",
    "cpmodels.stochastic.TwoStage": "sample",
}


def directive(name):
    """Return the Markdown that makes mkdocstrings document a name."""
    if name not in PUBLIC_MEMBERS:
        return f"::: {name}\n"
    members = PUBLIC_MEMBERS[name].split()
    return f"::: {name}\n    options: {{members: {members}, inherited_members: {members}}}\n"


def module_reference(module):
    """Return a page that documents each name that the module exports."""
    names = sorted(importlib.import_module(module).__all__)
    return "\n".join([f"# {module}\n", *(directive(f"{module}.{name}") for name in names)])


def command_reference(command, name, parent=None):
    """Return a section with the output of `--help`, for the command and each of its subcommands."""
    context = typer.Context(command, info_name=name, parent=parent, terminal_width=88)
    sections = [f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"]
    if isinstance(command, typer.core.TyperGroup):
        for child_name, child in command.commands.items():
            sections.append(command_reference(child, child_name, context))
    return "\n".join(sections)


def on_files(files, config):
    commands = command_reference(typer.main.get_command(app), "cpmodels")
    pages = {f"reference/{module}.md": module_reference(module) for module in MODULES}
    pages["reference/commands.md"] = f"# Commands\n\n{commands}"
    pages["changelog.md"] = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8").replace("](docs/", "](")
    pages["results.md"] = (ROOT / "proofs/README.md").read_text(encoding="utf-8").replace("](../docs/", "](")
    pages["timings.md"] = (
        (ROOT / "benchmarks/timings.md").read_text(encoding="utf-8").replace("](../docs/", "](")
    )
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))

    # The page of results links to the stored sequences and proofs.
    for path in (ROOT / "proofs/erdos").iterdir():
        files.append(File.generated(config, f"erdos/{path.name}", abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, **_):
    """Adapt a page that is written to be read in the repository."""
    markdown = markdown.replace("../CHANGELOG.md", "changelog.md")
    markdown = markdown.replace("../proofs/README.md", "results.md")
    markdown = markdown.replace("../benchmarks/timings.md", "timings.md")
    # GitHub needs a bar to be escaped in a table's code; Python-Markdown would show the backslash.
    return markdown.replace(r"\|", "|")
