"""The rules of docs/architecture.md that the import linter cannot check."""

import ast
from collections import defaultdict

from support import ROOT

SOURCES = [path for path in (ROOT / "cpmodels").rglob("*") if path.suffix in (".py", ".cpp", ".hpp")]
NODES = {path: list(ast.walk(ast.parse(path.read_text()))) for path in SOURCES if path.suffix == ".py"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name != "_kernels"


def test_no_private_name_is_used_outside_its_folder():
    homes = defaultdict(set)
    uses = []
    for path, nodes in NODES.items():
        for node in nodes:
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                homes[node.name].add(path.parent)
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                homes[getattr(node, "attr", None) or node.id].add(path.parent)
            elif isinstance(node, ast.Attribute):
                uses.append((node.attr, path))
            elif isinstance(node, ast.ImportFrom):
                uses += [(alias.name, path) for alias in node.names]
    ours = ((name, path) for name, path in uses if is_private(name) and homes[name])
    assert [(name, path.name) for name, path in ours if path.parent not in homes[name]] == []


def test_only_the_command_line_imports_the_public_names():
    users = {
        path.relative_to(ROOT / "cpmodels").parts[0]
        for path, nodes in NODES.items()
        for node in nodes
        if isinstance(node, ast.Import) and any(alias.name == "cpmodels" for alias in node.names)
    }
    assert users == {"cli"}
