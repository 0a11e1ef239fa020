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
    for title, entries in sections.items():
        output.show(title.capitalize())
        if title == "problems":  # an example must stay on one line, to be copied
            output.show("".join(f"  {entry['example']}\n      {entry['summary']}\n" for entry in entries))
        else:
            output.show_table(entry.values() for entry in entries)
