"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from hydrovalue.arrays import Floats
from hydrovalue.inputs.files.sheet import TYPED, Sheet, spread
from hydrovalue.inputs.words import fold, quote

_MISSING = re.compile(
    r"[-\u2010-\u2015\u2212_.?*/x ]*|#.*|<?n[./]? ?[aevd]\.?>?|nan|nat|null|none|nil|\\n|k\. ?a\.?|l.{1,2}cke"
    r"|missing|no ?data|not available|fehlt|fehlwert|ausfall|keine daten|lacune|mq|ice|eqp|ssn|dis|mnt|bkw"
    r"|[-+]?(?:inf|infinity|∞)"
)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_SIGNS = str.maketrans("\u2212\u2013\u2011\u00a0\u202f\u2009\u2019\u02bc", "---   ''")
UNIT_IN_CELL = re.compile(r"(?:€|£|\$|EUR|CHF|Fr\.)(?: ?/ ?[Mk]Wh?(?:/h)?)?|ct/kWh|m[3³]/s|l/s")


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(fold(text)) is not None


def is_number(text: str) -> bool:
    return bool(_readings(_bare(text)))


def read_numbers(sheet: Sheet, texts: Sequence[str], rows: Sequence[int], column: str) -> Floats:
    """The cells of one column, with NaN for missing-value markers. Any other text is an error."""
    bare = {text: _bare(text) for text in dict.fromkeys(texts)}
    values: dict[str, float] = {}
    mark = None
    for text, figure in bare.items():
        readings = _readings(figure)
        if len(readings) == 2:
            mark = mark if mark is not None else _decimal_mark(sheet, bare.values())
            readings = {mark: readings[mark]} if mark else readings
        if len(readings) == 1 or is_missing(text):
            values[text] = next(iter(readings.values()), math.nan)
            continue
        cause = "is not a number"
        if readings:
            either = " or ".join(f"{value:g}" for value in sorted(readings.values()))
            cause = f"could be {either}; save the file without thousands marks, or with one more decimal"
        raise sheet.error(f"{quote(text)} in column {quote(column)} {cause}", rows[texts.index(text)])
    return np.array([values[text] for text in texts], dtype=np.float64)


def _bare(text: str) -> str:
    """Without units, spreadsheet guards and the signs of accountants."""
    if _PLAIN.fullmatch(text):
        return text
    text = UNIT_IN_CELL.sub("", text.translate(_SIGNS)).lstrip("='").strip('" ')
    text = re.sub(r"(?<=\d)[.,]--?$", "", text)
    if negative := re.fullmatch(r"\( ?(\d[^()]*?) ?\)|(\d[^-]*)-|- (\d.*)", text):
        return "-" + "".join(negative.groups(""))
    return text


def _readings(text: str) -> dict[str, float]:
    """The value by decimal mark: none for text, two for the likes of 1,234, and a mark of '' for integers."""
    if _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text):
        value = float(text)
        return {"." if "." in text else "": value} if math.isfinite(value) else {}
    readings = {}
    for mark, grouped in _GROUPED.items():
        digits = re.sub(rf"[^-+\d{mark}]", "", text) if grouped.fullmatch(text) else text
        if mark == "," and "." in digits:
            continue
        digits = digits.replace(mark, ".")
        if _PLAIN.fullmatch(digits) and math.isfinite(float(digits)):
            readings[mark] = float(digits)
    if len(readings) == 2 and readings["."] == readings[","]:
        return {"": readings["."]}
    return readings


def _marks(figures: Iterable[str]) -> set[str]:
    return {mark for readings in map(_readings, figures) if len(readings) == 1 for mark in readings}


def _decimal_mark(sheet: Sheet, figures: Iterable[str]) -> str:
    """The mark that the column's other numbers show, else the file's, or '' if that leaves doubt."""
    column = list(figures)
    own = _marks(column)
    marks = own - {""} or _marks(_bare(text) for row in spread(sheet.rows) for text in row) - {""}
    if marks:
        return marks.pop() if len(marks) == 1 else ""
    used = {figure[-4] for figure in column if _EITHER.fullmatch(figure)}
    if sheet.separator == ",":
        return "." if used == {"."} else ""
    if len(used) > 1 or "" in own or (used == {","} and sheet.separator == TYPED):
        return ""
    return used.pop()
