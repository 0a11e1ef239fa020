"""The JSON files of our own formats, each of which states its name and version."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document, locating_errors, read_document
from cpmodels.files.streams import Path
from cpmodels.files.writing import write_text
from cpmodels.frozen import frozen


@frozen
class JsonFormat:
    """One format. A file is marked with the earliest version that can hold it."""

    kind: str
    version: int  # the one that is written, and the earliest that is read
    latest: int = 1  # the latest that is read, if it is later than `version`

    @property
    def stamp(self) -> dict[str, Any]:
        """The entries with which a file states its format and version."""
        return {"format": f"cpmodels-{self.kind}", "version": self.version}

    def write(
        self, path: Path, record: dict[str, Any], indent: int | None = 1, durable: bool = False
    ) -> None:
        write_text(path, json.dumps(self.stamp | record, indent=indent, allow_nan=False) + "\n", durable)

    def _require_known_version(self, document: Document, stated: object) -> None:
        known = range(self.version, max(self.version, self.latest) + 1)
        if stated in known or stated in [str(version) for version in known]:
            return
        versions = f"{known[0]} to {known[-1]}" if len(known) > 1 else str(self.version)
        raise document.error(
            f"this {self.kind} has version {quoted(stated)}, and this release of cpmodels "
            f"reads version {versions}"
        )

    @contextmanager
    def reading(self, source: Path | Document) -> Iterator[dict[str, Any]]:
        """Yield the file's record. A missing key or a wrong value in the block is reported as the file's."""
        document = source if isinstance(source, Document) else read_document(source)
        record = document.json()
        if not isinstance(record, dict) or record.get("format") != self.stamp["format"]:
            raise document.error(f'expected a JSON object with "format": "{self.stamp["format"]}"')
        self._require_known_version(document, record.get("version"))
        try:
            with locating_errors(document):
                yield record
        except KeyError as error:
            raise document.error(f"the {self.kind} lacks the key {error}") from None
        except (TypeError, ValueError, AttributeError, IndexError, OverflowError, RecursionError) as error:
            raise document.error(f"the {self.kind} is damaged: {error}") from None
