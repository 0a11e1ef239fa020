"""list."""

from typing import Annotated

from typer import Argument

from cpmodels.cli import options, output
from cpmodels.errors import unknown_name


def show(
    section: Annotated[str | None, Argument(metavar="[SECTION]", help="Only this part of the list.")] = None,
    as_json: options.Json = False,
) -> None:
    """List the problems, formats, encodings, streamliners and solvers.

    \b
    Example:
      cpmodels list solvers
    """
    from cpmodels.problems.listing import listing

    sections = listing()
    if section is not None:
        if section.lower() not in sections:
            raise unknown_name("section", section, sections)
        sections = {section.lower(): sections[section.lower()]}
    if as_json:
        output.show_json(dict(sections))
        return
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, highlight=False)
    for title, entries in sections.items():
        table = Table(
            title=title.capitalize(), title_justify="left", box=None, pad_edge=False, show_header=False
        )
        for key in entries[0]:
            table.add_column(key, overflow="fold", no_wrap=key == "name")
        for entry in entries:
            if title == "problems":  # an example must stay on one line, to be copied
                output.show(
                    f"{'Problems' + chr(10) if entry is entries[0] else ''}{entry['example']}\n    {entry['summary']}"
                )
            else:
                table.add_row(
                    *(", ".join(cell) if isinstance(cell, list) else cell or "" for cell in entry.values())
                )
        console.print(table if table.row_count else "", end="\n")
        console.print("", end="\n" * bool(table.row_count))
