"""The command `list`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from cpmodels.cli import options, output
from cpmodels.errors import unknown_name

if TYPE_CHECKING:
    from cpmodels.problems.catalogue import Entry


def show(
    section: Annotated[
        str | None, Argument(metavar="[SECTION]", help="Show only this part of the list.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the problems, formats, encodings, streamliners and solvers.

    \b
    Example:
      cpmodels list solvers
    """
    from cpmodels.problems.catalogue import catalogue

    sections = catalogue()
    if section is not None:
        title = section.lower()
        if title not in sections:
            raise unknown_name("section", section, sections)
        sections = {title: sections[title]}
    if as_json:
        output.show_json(sections)
        return
    for title, entries in sections.items():
        output.show(title.capitalize())
        if title == "problems":  # a table would fold an example, which must stay on one line to be copied
            output.show("".join(f"  {entry['example']}\n      {entry['summary']}\n" for entry in entries))
        else:
            output.show_table([_row(entry) for entry in entries])


def _row(entry: "Entry") -> list[str]:
    return [", ".join(cell) if isinstance(cell, list) else cell for cell in entry.values()]
