"""The comments that say what a WCNF or OPB file was made from, which a conversion must keep."""

import io
import re
from collections.abc import Iterable
from itertools import takewhile

from cpmodels.dimacs.extensions import comments
from cpmodels.files.documents import Document
from cpmodels.frozen import frozen

_OBJECTIVE = re.compile(rb"objective \(cost ([-+]\d{1,40})\) / (-?[1-9]\d{0,40})\s*$")
_SCIP_SCALING = re.compile(rb"Obj\. (?:scale|offset)\s*:")
_NAME = re.compile(rb"x\d+ is \S+\s*$")
# Our own header ends at the first line that is no comment, or that is about the objective or a count.
_HEADER_LINE = re.compile(rb"c (?!objective \(|t |p |must |MUST )")


@frozen
class Origin:
    """How a file relates to the original problem, whose objective is `(the file's + offset) / scale`.

    The other fields are the texts of comments. `names` and `header` are true only as long as the variables
    keep their numbers.
    """

    offset: int = 0
    scale: int = 1
    scaling: tuple[str, ...] = ()  # the objective's scale and offset, as SCIP states them
    names: tuple[str, ...] = ()  # such as "x1 is chosen[0]"
    header: tuple[str, ...] = ()  # the one that cpmodels writes, with its variable map

    @staticmethod
    def of(document: Document, marker: str) -> "Origin":
        """Read the comments of a file, in which they start with the `marker`."""
        texts = [comment[1] for comment in comments(document, marker, r"obj|x\d")]
        objective = next(filter(None, map(_OBJECTIVE.match, texts)), None)
        return Origin(
            offset=int(objective[1]) if objective else 0,
            scale=int(objective[2]) if objective else 1,
            scaling=_decoded(filter(_SCIP_SCALING.match, texts)),
            names=_decoded(filter(_NAME.match, texts)),
            header=_own_header(document),
        )

    def remarks(self, offset: int = 0, scale: int = 1) -> list[str]:
        """Return the comments for a new file, if this file's objective is `(new cost + offset) / scale`."""
        total_offset = offset + self.offset * scale
        total_scale = scale * self.scale
        if total_offset == 0 and total_scale == 1:
            return list(self.scaling)
        return [*self.scaling, f"objective (cost {total_offset:+}) / {total_scale}"]


def _own_header(document: Document) -> tuple[str, ...]:
    if not document.data.startswith(b"c cpmodels-dimacs "):
        return ()
    lines = takewhile(_HEADER_LINE.match, io.BytesIO(document.data))
    return _decoded(line.removeprefix(b"c ") for line in lines)


def _decoded(texts: Iterable[bytes]) -> tuple[str, ...]:
    return tuple(text.decode(errors="replace").rstrip() for text in texts)
