"""Which sheets of a workbook are read: the one that holds data, or one for each year."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.sheet import Sheet, spread
from hydrovalue.inputs.notation.dates import date_in, month_number
from hydrovalue.inputs.notation.numbers import is_number
from hydrovalue.inputs.words import option, words

T = TypeVar("T")

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def from_sheets(path: Path, sheets: list[Sheet], recognise: Callable[[Sheet], T]) -> dict[Path, T]:
    """What `recognise` makes of the only sheet that holds data, or of each if they are named by year."""
    yearly = [sheet for sheet in sheets if _is_of_its_year(sheet)]
    if len(yearly) < 2 or len({_without_date(sheet.title) for sheet in yearly}) > 1:
        return {path: from_one_sheet(path, sheets, recognise)}
    if others := _holding_data([sheet for sheet in sheets if sheet not in yearly], recognise)[0]:
        raise _several(path, [*(sheet.name for sheet in yearly), *others])
    filled = [sheet for sheet in yearly if any(is_number(text) for row in sheet.rows for text in row)]
    return {path / sheet.title: recognise(sheet) for sheet in filled or yearly}


def from_one_sheet(path: Path, sheets: list[Sheet], recognise: Callable[[Sheet], T]) -> T:
    """What `recognise` makes of the only sheet that holds data."""
    if len(sheets) == 1:
        return recognise(sheets[0])
    found, errors = _holding_data(sheets, recognise)
    largest = max((_size(sheet) for sheet in sheets if sheet.name in found), default=0)
    size, worst = max(errors, key=lambda entry: entry[0], default=(0, None))
    if worst and not found:
        raise worst
    if worst and size > largest / 2:
        raise InputError(f"{worst}; or set {option('sheet')} to read another sheet")
    if len(found) > 1:
        raise _several(path, list(found))
    return next(iter(found.values()))


def _holding_data(
    sheets: list[Sheet], recognise: Callable[[Sheet], T]
) -> tuple[dict[str, T], list[tuple[int, InputError]]]:
    """What is recognised, by sheet, and the size and the fault of each other sheet."""
    found, errors = {}, []
    for sheet in sheets:
        try:
            found[sheet.name] = recognise(sheet)
        except InputError as error:
            errors.append((_size(sheet), error))
    return found, errors


def _size(sheet: Sheet) -> int:
    return sum(any(text[:1].isdigit() for text in row) for row in sheet.rows)


def _several(path: Path, names: list[str]) -> InputError:
    titles = ", ".join(re.sub(f"^{re.escape(str(path))}(?:, sheet |.)", "", name) for name in names)
    return InputError(f"{path}: several sheets hold data ({titles}); keep one, or set {option('sheet')}")


def _is_of_its_year(sheet: Sheet) -> bool:
    """Whether the title names a year that the dates bear out, and not a gauge with a number like one."""
    named = {int(year) for year in _YEAR.findall(sheet.title)}
    dated = {date.year for row in spread(sheet.rows) for text in row[:5] if (date := date_in(text))}
    return bool(named) and (not dated or not named.isdisjoint(dated))


def _without_date(title: str) -> str:
    """A title without its year, and without the month or the second year that stands beside that."""
    title = re.sub(rf"{_YEAR.pattern}(?:[-_./]\d\d(?!\d))?", " ", title)
    return " ".join(word for word in words(title).split() if not month_number(word))
