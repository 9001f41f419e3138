"""Tables that name weeks or months instead of dates, rewritten with the date of each period's first day."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from hydrovalue.inputs.files.sheet import SPACES, Sheet, cell, is_comment, spread, trimmed
from hydrovalue.inputs.notation.dates import YEARS, date_in, month_number
from hydrovalue.inputs.notation.numbers import is_missing, is_number
from hydrovalue.inputs.notation.periods import find_period
from hydrovalue.inputs.words import mentions, quote, words

Step = Literal["week", "month"]

_HEADER_WITHIN_ROWS = 100
_NAMES = {
    "year": "year|yyyy|yr|jahr|annee|an|anno|ano|ar|aar|jaar|jjjj",
    "week": "week|wk|ww|woche|kalenderwoche|kw|cw|semaine|settimana|semana|uke|vecka|uge",
    "month": "month|mm|mon|mo|monat|mois|mese|mes|maned|manad|mnd|maand",
    "day": "day|dd|dy|tag|tt|jour|giorno|dia|dag|doy|weekday|hour|stunde",
}
_NUMBER = re.compile(r"(?i)(?:kw|cw|wk?|week|woche|uke|m)?[ _]?(\d\d?)(?:\.0?)?")
_YEAR_AND_NUMBER = re.compile(r"(\d{4})[-/_. ]?(\d\d)|(\d{4})[-/_ ](\d)")
_NUMBER_AND_YEAR = re.compile(r"(\d\d?)[-/_. ](\d{4})")
_PER_YEAR: dict[Step, tuple[int, ...]] = {"month": (12,), "week": (52, 53)}


def with_dates(sheet: Sheet) -> tuple[Sheet, Step | None]:
    """The sheet with dates, and how long its periods are; or the sheet as it is, and None.

    Weeks are those of ISO 8601. A table with a column a month, a week or a year gets a row a value.
    """
    sample = [row for row in spread(sheet.rows) if any(map(is_number, row)) and not is_comment(row)]
    if 2 * sum(any(map(date_in, row[:10])) for row in sample) >= len(sample):
        return sheet, None
    for header, row in enumerate(sheet.rows[:_HEADER_WITHIN_ROWS]):
        names = row[1:] if sheet.separator == SPACES and row[0] == "#" else row
        year, week, month, day = (_column(names, part) for part in _NAMES)
        if day is not None and len(names) > 2:
            return sheet, None
        step: Step = "month" if week is None else "week"
        part = month if week is None else week
        if year is not None and part is not None:
            return _from_two_columns(sheet, header, names, year, part, step), step
        if year is not None and (periods := _period_columns(names)):
            return _turned(sheet, header, names, year, periods[0], periods[1], False), periods[1]
        years = {i: name for i, name in enumerate(names) if _year(name)}
        if part is not None and len(years) > 1:
            return _turned(sheet, header, names, part, years, step, True), step
    return _from_labels(sheet, sample)


def _column(names: list[str], part: str) -> int | None:
    name = rf"(?:iso ?|calendar )?(?:{_NAMES[part]})(?: ?(?:no|nr|num|number|iso|of year))?"
    return next((i for i, text in enumerate(names) if re.fullmatch(name, words(text))), None)


def _year(text: str) -> int | None:
    return int(text[:4]) if re.fullmatch(r"\d{4}(?:\.0)?", text) and int(text[:4]) in YEARS else None


def _number(text: str, step: Step) -> int | None:
    found = _NUMBER.fullmatch(text)
    return int(found[1]) if found else month_number(text) if step == "month" and text else None


def _first_day(sheet: Sheet, row: int, year: int, number: int, step: Step) -> str:
    try:
        return str(dt.date.fromisocalendar(year, number, 1) if step == "week" else dt.date(year, number, 1))
    except ValueError:
        hint = (
            "; weeks are read as in ISO 8601, so give the first day of any others" if step == "week" else ""
        )
        raise sheet.error(f"{year} has no {step} {number}{hint}", row) from None


def _with_cells(row: list[str], cells: dict[int, str]) -> list[str]:
    return trimmed([cells.get(i, text) for i, text in enumerate(row)])


def _from_two_columns(sheet: Sheet, header: int, names: list[str], year: int, part: int, step: Step) -> Sheet:
    """The date takes the place of the first of the two. Other rows stay, and are judged like any."""
    first, second = sorted((year, part))
    rows = list(sheet.rows)
    for i, row in enumerate(sheet.rows[header:], header):
        in_year, number = _year(cell(row, year)), _number(cell(row, part), step)
        if row == sheet.rows[header]:
            rows[i] = _with_cells(names, {first: "date", second: ""})
        elif number == 53 and all(is_missing(text) for j, text in enumerate(row) if j not in (year, part)):
            rows[i] = ["# a week 53 without a value"]
        elif in_year and number is not None:
            rows[i] = _with_cells(row, {first: _first_day(sheet, i, in_year, number, step), second: ""})
        elif in_year:
            rows[i] = _with_cells(row, {first: f"{in_year} {cell(row, part)}", second: ""})
    return replace(sheet, rows=rows)


def _period_columns(names: list[str]) -> tuple[dict[int, str], Step] | None:
    """The columns of a whole year's months or weeks, in the calendar's order."""
    for step, counts in _PER_YEAR.items():
        numbers = {i: number for i, name in enumerate(names) if (number := _number(name, step))}
        if len(numbers) in counts and list(numbers.values()) == list(range(1, len(numbers) + 1)):
            return {i: names[i] for i in numbers}, step
    return None


def _turned(
    sheet: Sheet, header: int, names: list[str], key: int, across: dict[int, str], step: Step, by_year: bool
) -> Sheet:
    """A row for each value, where the columns in `across` are years if `by_year`, and else its periods."""
    labels = [i for i in range(min(across)) if i != key]

    def values(index: int, row: list[str]) -> Iterator[list[str]]:
        for column, name in across.items():
            year_text, number_text = (name, cell(row, key)) if by_year else (cell(row, key), name)
            year, number = _year(year_text), _number(number_text, step)
            if year is None or number is None:
                raise sheet.error(f"{quote(cell(row, key))} is no {step if by_year else 'year'}", index)
            if not is_missing(text := cell(row, column)):
                yield [_first_day(sheet, index, year, number, step), *(cell(row, i) for i in labels), text]

    rows = [[" ".join(row)] for row in sheet.rows[:header]] + [["date", *(names[i] for i in labels), "value"]]
    lines = sheet.lines[: header + 1]
    for index, row in enumerate(sheet.rows[header + 1 :], header + 1):
        is_key = cell(row, key)[:1].isdigit() or _number(cell(row, key), step) or not cell(row, key)
        if is_key and not is_comment(row) and any(map(is_number, row)) and row != sheet.rows[header]:
            if sheet.separator == SPACES and len(row) <= max(across) - (step == "week" and not by_year):
                raise sheet.error(f"{len(row)} cells, but {len(names)} columns; mark what is missing", index)
            sheet.check_width([index], len(names))
            rows += (found := list(values(index, row)))
            lines += [sheet.lines[index]] * len(found)
    return replace(sheet, rows=rows, lines=lines)


def _from_labels(sheet: Sheet, sample: list[list[str]]) -> tuple[Sheet, Step | None]:
    """Dates in place of a column of labels such as 2024-W05, 2024-01 or Jan 2024.

    Figures alone are weeks if the heading or numbers above 12 say so, and else months.
    """
    for column in range(min(max(map(len, sample)), 10)):
        texts = [cell(row, column) for row in sample]
        if column and all(map(is_number, texts)):
            continue
        if sum(bool(_figures(text) or _named_period(text)) for text in texts) < 0.7 * len(texts):
            continue
        labels = [cell(row, column) for row in sheet.rows]
        first = next(i for i, text in enumerate(labels) if _figures(text) or _named_period(text))
        is_week = any(
            mentions(text, _NAMES["week"]) for text in labels[max(first - 2, 0) : first] if len(text) < 20
        )
        is_week |= sum(figures[1] > 12 for text in labels if (figures := _figures(text))) > 1
        step: Step = "week" if is_week else "month"
        rows, steps = list(sheet.rows), set()
        for i, text in enumerate(labels):
            figures = _figures(text)
            if found := (_first_day(sheet, i, *figures, step), step) if figures else _named_period(text):
                rows[i] = _with_cells(rows[i], {column: found[0]})
                steps.add(found[1])
        return replace(sheet, rows=rows), steps.pop() if len(steps) == 1 else None
    return sheet, None


def _figures(text: str) -> tuple[int, int] | None:
    """The year and the number in 2024-05, 202405 or 5/2024."""
    if found := _YEAR_AND_NUMBER.fullmatch(text):
        year, number = filter(None, found.groups())
    elif found := _NUMBER_AND_YEAR.fullmatch(text):
        number, year = found.groups()
    return (int(year), int(number)) if found and int(year) in YEARS else None


def _named_period(text: str) -> tuple[str, Step] | None:
    period = None if is_number(text) else find_period(text)
    days = (period[1] - period[0]).days if period else 0
    return (str(period[0]), "week" if days == 7 else "month") if period and days <= 31 else None
