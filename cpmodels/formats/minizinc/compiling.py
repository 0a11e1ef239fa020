"""Has MiniZinc's compiler flatten the user's files to FlatZinc."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpmodels.errors import Error, one_line
from cpmodels.files.documents import Document, normalise
from cpmodels.files.inputs import note_input
from cpmodels.formats.minizinc.driver import CONFIGURATION, Driver, Run
from cpmodels.formats.minizinc.sources import Source
from cpmodels.limits import Deadline
from cpmodels.runtime.processes import describe_exit

# Chain compression drops constraints that are needed: on integers before 2.9.4, and on floats before 2.10.
_OPTIONS = ("--compile", "--solver", CONFIGURATION, "--no-chain-compression", "--fzn", "flat.fzn")
_MOST_LINES = 20  # of MiniZinc's message


class Refused(Error):
    """MiniZinc has found a fault in its input, or has crashed."""


@dataclass(frozen=True)
class Compiled:
    flatzinc: str
    output_model: str  # which turns a solution of the FlatZinc into one of the model
    version: tuple[int, ...]


@dataclass(frozen=True)
class Compiler:
    driver: Driver
    sources: Sequence[Source]

    def compile(self) -> Compiled:
        """Flatten the model, or raise Refused.

        A solution is printed as data, so `output` items are left out. MiniZinc 2.10 would evaluate them.
        """
        self._check_output_items()
        files = {source.copy: source.text_without_output for source in self.sources}
        # The log names each file that is read, and the compiler's version.
        run = self._run(files, ["--verbose-compilation", "--output-mode", "dzn", "--ozn", "flat.ozn"], None)
        for path in re.findall(r"(?m)^processing file '(/.*)'$", run.errors):
            note_input(path)
        version = re.search(r"converter, version (\d+)\.(\d+)\.(\d+)", run.errors)
        if "flat.fzn" not in run.written or run.status or not version:
            self.flatten(files)  # this raises the same refusal, without the log in its message
            raise self._refusal(run)
        # From 2.9 a comment gives the command line, which has no place in a proof's header.
        flatzinc = re.sub(r"\A(?:%.*\n)+", "", _text(run, "flat.fzn"))
        return Compiled(flatzinc, _text(run, "flat.ozn"), tuple(map(int, version.groups())))

    def _check_output_items(self) -> None:
        """Check the syntax first: an `output` with no semicolon would take the next item with it."""
        if any(item.keyword == "output" for source in self.sources for item in source.items):
            files = {source.copy: source.text for source in self.sources}
            run = self._run(files, ["--model-check-only"], None)
            if run.status:
                raise self._refusal(run)

    def flatten(
        self, files: Mapping[str, str], options: Sequence[str] = (), deadline: Deadline | None = None
    ) -> tuple[str, str]:
        """Flatten other texts for the copies, and any further files. Return the FlatZinc and the warnings."""
        run = self._run(files, ["--no-output-ozn", *options], deadline)
        if "flat.fzn" not in run.written or run.status:
            raise self._refusal(run)
        return _text(run, "flat.fzn"), run.errors

    def _run(self, files: Mapping[str, str], options: Sequence[str], deadline: Deadline | None) -> Run:
        included = {source.copy for source in self.sources if source.is_included}
        named = [name for name in files if name not in included]
        return self.driver.run([*_OPTIONS, *options, *named], files, deadline)

    def _refusal(self, run: Run) -> Refused:
        """Return MiniZinc's message as an error, with the user's file names in place of the copies'."""
        message = run.errors.strip() or run.output.strip() or f"it ended {describe_exit(run.status, '')}"
        for source in self.sources:
            parts = re.split(rf"""[^\s'"`]*{re.escape(source.copy)}""", message)
            message = source.document.name.join(parts)
        lines = [one_line(line.expandtabs())[:200] for line in message.splitlines()]
        cause = "MiniZinc cannot flatten this model:\n" + "\n".join(lines[-_MOST_LINES:])
        return Refused(str(self.sources[0].document.error(cause)))

    def document(self, flatzinc: str) -> Document:
        return Document(f"{self.sources[0].document.name} (flattened)", flatzinc.encode())


def _text(run: Run, name: str) -> str:
    return normalise(run.written.get(name, b"")).decode(errors="replace")
