"""The comments that say what a WCNF or OPB file was made from, which a conversion must keep."""

import io
import re
from dataclasses import dataclass
from itertools import takewhile

from cpmodels.dimacs.extensions import comments
from cpmodels.files.documents import Document

_OBJECTIVE = re.compile(rb"objective \(cost ([-+]\d{1,40})\) / (-?[1-9]\d{0,40})\s*$")
_OF_SCIP = re.compile(rb"Obj\. (?:scale|offset)\s*:")
_NAME = re.compile(rb"x\d+ is \S+\s*$")
_HEADER_LINE = re.compile(rb"c (?!objective \(|t |p |must |MUST )")


@dataclass(frozen=True)
class Origin:
    """The objective of the first problem is (this file's + `offset`) / `scale`."""

    offset: int = 0
    scale: int = 1
    scaling: tuple[str, ...] = ()  # as SCIP states it
    names: tuple[str, ...] = ()  # these and the header hold only while the variables keep their numbers
    header: tuple[str, ...] = ()

    @staticmethod
    def of(document: Document, marker: str) -> "Origin":
        texts = [comment[1] for comment in comments(document, marker, r"obj|x\d")]
        stated = next(filter(None, map(_OBJECTIVE.match, texts)), None)
        offset, scale = map(int, stated.groups()) if stated else (0, 1)
        header: list[bytes] = []
        if document.data.startswith(b"c cpmodels-dimacs "):
            header = [line[2:] for line in takewhile(_HEADER_LINE.match, io.BytesIO(document.data))]
        scaling = list(filter(_OF_SCIP.match, texts))
        names = list(filter(_NAME.match, texts))
        return Origin(offset, scale, _decoded(scaling), _decoded(names), _decoded(header))

    def remarks(self, offset: int = 0, scale: int = 1) -> list[str]:
        """Return the comments for a new file, where this file's objective is (its cost + offset) / scale."""
        offset += self.offset * scale
        scale *= self.scale
        if (offset, scale) == (0, 1):
            return list(self.scaling)
        return [*self.scaling, f"objective (cost {offset:+}) / {scale}"]


def _decoded(texts: list[bytes]) -> tuple[str, ...]:
    return tuple(text.decode(errors="replace").rstrip() for text in texts)
