"""The examples run, the links hold, and the reference has a text for all that is public."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer
from support import ROOT

import cpmodels as cm
from cpmodels.cli.app import app

PAGES = [ROOT / "README.md", ROOT / "proofs/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLES = {
    "demo": ["247: unsat, proof verified", "50 holes: sat", "15 agents: sat"],
    "erdos_sequence": ["sat with discrepancy 3", "unknown because", "gives 5000 terms"],
    "quasigroup": ["completions", "unsat because row"],
    "meetings": ["'design':", "support"],
    "tour": ["optimal: length"],
    "schur": ["sat ", "unsat with a verified proof"],
}
MODULES = re.findall(r"(?m)^\| `(cpmodels[.\w]*)` \|", (ROOT / "docs/api.md").read_text())


def page_id(page):
    return str(page.relative_to(ROOT))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def links(page):
    """The page's links within the repository, as pairs of a path and an anchor, which may be empty."""
    for target in re.findall(r"\]\((?!https:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The anchors that GitHub and the site give to the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def output_of(*command):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    run = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=600)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") or blocks(page, "sh")], ids=page_id
)
def test_the_examples_of_a_page_run_and_print_what_it_shows(page):
    """A page's `python` blocks are one program, its `sh` blocks follow, and `text` blocks show output."""
    output = output_of(sys.executable, "-c", "\n".join(blocks(page, "python")))
    output += output_of("sh", "-ec", "\n".join(blocks(page, "sh")))
    assert [shown for shown in blocks(page, "text") if shown not in output] == []


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=page_id)
def test_the_links_of_a_page_lead_to_a_file_and_a_heading(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path}#{anchor}"


def test_the_index_or_the_list_of_papers_leads_to_every_page():
    index = ROOT / "docs/index.md"
    linked = {path for page in (index, ROOT / "docs/papers.md") for path, _ in links(page)}
    assert set(ROOT.glob("docs/**/*.md")) - linked == {index}


def test_the_api_page_lists_every_public_module():
    submodules = {f"cpmodels.{name}" for name in dir(cm) if name not in cm.__all__}
    assert set(MODULES) == {"cpmodels", *submodules}


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_has_a_docstring_for_the_reference(module):
    loaded = importlib.import_module(module)
    for name in loaded.__all__:
        docstring = getattr(loaded, name).__doc__
        # A dataclass without a docstring is given its signature as one.
        assert docstring and not docstring.startswith(f"{name}("), name


@pytest.mark.parametrize("script", sorted(ROOT.glob("encodings/[a-z]*.py")), ids=lambda path: path.stem)
def test_a_worked_example_prints_its_results(script):
    output = output_of(sys.executable, script)
    assert [text for text in EXAMPLES[script.stem] if text not in output] == []


def test_every_option_has_help_for_the_reference():
    commands = [typer.main.get_command(app)]
    for command in commands:
        if isinstance(command, typer.core.TyperGroup):
            commands.extend(command.commands.values())
    options = [
        (command.name, option)
        for command in commands
        for option in command.params
        if isinstance(option, typer.core.TyperOption) and not option.hidden
    ]
    assert len(options) > 100
    assert [(name, option.name) for name, option in options if not option.help] == []


def test_the_examples_folder_does_not_shadow_the_standard_librarys_encodings():
    assert (
        subprocess.run([sys.executable, "-c", "pass"], env=os.environ | {"PYTHONPATH": str(ROOT)}).returncode
        == 0
    )


def test_each_translation_from_another_tool_is_an_expression():
    model = cm.Model()
    names = {name: model.int_array(name, 3, range(3)) for name in ("xs", "ys")}
    names |= {name: model.int_var(name, range(3)) for name in "xy"}
    names |= {"bs": model.bool_array("bs", 3), "grid": model.int_array("grid", (3, 3), range(3))}
    names |= {"cm": cm, "np": np, "rows": np.eye(3, dtype=int), "star": 0, "transitions": [("a", 1, "b")]}
    rows = re.findall(r"(?m)^\|.*(?<!\\)\| (.*) \|$", (ROOT / "docs/translating.md").read_text())
    texts = [text.replace("\\|", "|") for row in rows for text in re.findall("`([^`]+)`", row)]
    assert len(texts) > 40 and all(isinstance(eval(text, names), cm.Expr) for text in texts)


SMALLER = {
    "ctaems": "--rounds 3 --searches 1",
    "policy_teaching": "--moves 5",
    "bundles": "--draws 500",
    "contracts": "--clusters 3",
    "networks": "--patterns 20 --samples 5",
    "cascades": "--patches 30 --cascades 20",
    "laboratories": "--runs 2 --scenarios 2",
}


@pytest.mark.parametrize(
    "command", re.findall(r"(?m)^\|.*?\| `([^`]+)`", (ROOT / "docs/papers.md").read_text())
)
def test_the_command_of_a_paper_runs(cli, command):
    program, *words = command.split()
    if program == "cpmodels":
        assert cli(*words)[0] == 0
    else:
        smaller = SMALLER.get(Path(words[0]).name, "").split()
        assert subprocess.run(
            [sys.executable, *words, *smaller], cwd=ROOT, capture_output=True, check=True, timeout=600
        ).stdout
