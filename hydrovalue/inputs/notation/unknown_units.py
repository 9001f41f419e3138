"""Telling a unit that is not understood from a remark, such as an area or a station, in a heading."""

import re

from hydrovalue.inputs.notation.zones import stated_zone
from hydrovalue.inputs.options import Kind
from hydrovalue.inputs.words import words

_BRACKETED = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)")
_AREAS = re.compile(r"(?:BZN\|)?(?!ML|GL|AF)[A-Z]{2}\d?(?:[-/_, ]+[A-Z]{2}\d?)*")
_REMARKS = re.compile(
    r"(?:(?:mean|average|avg|mittel\w*|\w*mittel|gemittelt|median|\w+ly|\w+lich|daily|day|ahead|spot|base|peak"
    r"|load|off|raw|net|gross|total|natural|obs|sim|\w{3,}ed|forecast|final|provisional|actual|real|nominal|new|old"
    r"|upper|lower|lake|river|local|time|(?:in|ex)cl \w+|(?!10+\b)\d+|\d+ ?(?:min|h)|min|h) ?)*"
)
_RATE = re.compile(
    r"[^\s\[(]+ ?/ ?(?:s|sec|min|h|hr|d|day|week|month|a|y|yr|year|\w*wh|mmbtu|therm|gj)(?![a-z])", re.I
)
_UNCONVERTED = re.compile(r"\b(?:[kmtb]?af|gpm|gpd|mgd|mld|cfd|[bt]cm|tmc|km3|gal|gallons?|[gmt]j|mmbtu)\b")
_ODD_VOLUME = re.compile(r"(?:\w+ )?\w*m3(?: \w+)?|(?:cumecs?|cfs) days")


def bracketed(heading: str) -> list[str]:
    """What stands in brackets in a heading, except for what is known to be no unit."""
    return [text for found in _BRACKETED.findall(heading) if not _is_remark(text := "".join(found).strip())]


def unknown_unit(heading: str, kind: Kind) -> str | None:
    """What is written like a unit, in a heading that names no known one.

    Names in round brackets pass, if they begin with a capital. So do abbreviations such as EPEX or SYS,
    but not the short ones of an inflow, which are more often units such as TAF.
    """
    for text in bracketed(heading):
        is_name = text[:1].isupper() and not re.search(r"[/^$¢¥%°]|\bper\b|[a-z][23²³]\b", text)
        is_short = kind == "inflow" and re.fullmatch(r"[A-Z][A-Za-z]|[A-Z]{1,3}", text)
        if f"[{text}]" in heading or not is_name or is_short:
            return text
    found = _RATE.search(heading) or _UNCONVERTED.search(words(heading))
    found = found or (_ODD_VOLUME.search(words(heading)) if kind == "inflow" else None)
    return found[0] if found else None


def _is_remark(text: str) -> bool:
    is_plain = _REMARKS.fullmatch(words(text)) and not re.search(r"[^\w\s,.()-]", text)
    return bool(is_plain or _AREAS.fullmatch(text) or stated_zone(text))
