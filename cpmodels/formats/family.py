"""Registers the formats that belong to no one family."""

from cpmodels.formats.xcsp2 import read_xcsp2, xcsp2_text
from cpmodels.formats.xml import is_xml
from cpmodels.problems.registry import Family, Format

_XCSP2 = Format(
    "xcsp2",
    "XCSP 2.1 tables, with FRODO's agents",
    is_xml,
    read_xcsp2,
    xcsp2_text,
    (".xml", ".xcsp"),
    "discsp",
)

FAMILIES = (Family("formats", formats=(_XCSP2,)),)
