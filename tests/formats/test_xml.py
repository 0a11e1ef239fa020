import pytest

import cpmodels as cm


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<instance>\n<domains>\n</instance>", "input, line 3: not well-formed"),
        ('<!DOCTYPE a [<!ENTITY e "x">]><instance>&e;</instance>', "entities"),
        ('<!DOCTYPE a [<!ENTITY % p "x">]><instance/>', "entities"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><instance>&e;</instance>', "entities"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "a.gif" NDATA gif>]><instance/>', "entities"),
        ('<!DOCTYPE instance SYSTEM "other.dtd"><instance/>', "external references"),
        ("<a>" * 1000, "nested more than 100 deep"),
        (
            '<instance><domains>\n<domain name="d">0..9999999999 -1</domain></domains></instance>',
            "line 2: .*size limit",
        ),
        (
            "<instance><domains>\n\n<domain>1</domain></domains></instance>",
            "line 3: <domain> needs the attribute name",
        ),
        ("<html></html>", "XCSP"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_xml_is_refused_with_the_place_and_the_cause(write, text, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(write(text))
