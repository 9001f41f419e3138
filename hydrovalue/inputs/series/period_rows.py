"""Tables that name weeks or months instead of dates, rewritten with the date of each period's first day."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise, product
from typing import Literal

from hydrovalue.inputs.files.sheet import SPACES, Sheet, cell, is_comment, spread, trimmed
from hydrovalue.inputs.notation.dates import YEARS, date_in, month_number
from hydrovalue.inputs.notation.numbers import is_missing, is_number
from hydrovalue.inputs.notation.periods import find_period
from hydrovalue.inputs.words import mentions, quote, words

Step = Literal["week", "month"]

_HEADER_WITHIN_ROWS = 100
_NAMES = {
    "year": "year|yyyy|yr|jahr|annee|an|anno|ano|ar|aar|jaar|vuosi|rok|leto|jjjj",
    "week": "week|wk|ww|woche|kalenderwoche|kw|cw|semaine|settimana|semana|uke|vecka|uge"
    "|viikko|tyden|tydzien|teden",
    "month": "month|mm|mon|mo|monat|mois|mese|mes|maned|manad|mnd|maand|kuukausi|mesic|miesiac|mesec",
    "day": "day|dd|dy|tag|tt|jour|giorno|dia|dag|doy|weekday|hour|stunde",
}
_NUMBER = re.compile(r"(?i)(?:kw|cw|wk?|week|woche|uke|s|sem|u|v|m)?[ _]?(\d\d?)(?:\.0?)?")
_YEAR_AND_NUMBER = re.compile(r"(\d{4})[-/_. ]?[SUV]?(\d\d)|(\d{4})[-/_ ](\d)")
_NUMBER_AND_YEAR = re.compile(r"(\d\d?)[-/_. ](\d{4})")
_TWO_YEARS = re.compile(r"(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})")
_SHORTEST_YEAR: dict[Step, int] = {"month": 12, "week": 52}
_SHIFTED_YEAR = "the year does not begin in January; name both of its years, as in 2020/21, or give dates"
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
        years = {i: name for i, name in enumerate(names) if _years(name)}
        if part is not None and len(years) > 1:
            return _turned(sheet, header, names, part, years, step, True), step
        if part is not None and (dated := _with_year_of_title(sheet, header, part, step)):
            return dated, step
    return _from_labels(sheet, sample)


def _column(names: list[str], part: str) -> int | None:
    before = r"iso ?|calendar |no? |water |hydro\w* ?"
    name = rf"(?:{before})?(?:{_NAMES[part]})(?: ?(?:no|nr|num|number|iso|of year))?"
    return next((i for i, text in enumerate(names) if re.fullmatch(name, words(text))), None)


def _year(text: str) -> int | None:
    return int(text[:4]) if re.fullmatch(r"\d{4}(?:\.0)?", text) and int(text[:4]) in YEARS else None


def _years(text: str) -> list[int]:
    """The one year of 2020, or the two of a hydrological year such as 2020/21."""
    if (found := _TWO_YEARS.fullmatch(text)) and (first := _year(found[1])):
        return [first, first + 1] if str(first + 1).endswith(found[2]) else []
    return [year] if (year := _year(text)) else []


def _first_of_year(years: Iterable[list[int]], step: Step) -> int:
    """The number that the years begin with, which is not 1 if they run through New Year."""
    last = _SHORTEST_YEAR[step]
    distinct = (numbers for numbers in years if len(set(numbers)) == len(numbers))
    return min((x[0] for x in distinct if any(a >= last and b == 1 for a, b in pairwise(x))), default=1)


def _calendar_year(sheet: Sheet, row: int, label: str, number: int, first: int) -> int:
    """Countries differ in whether 2020 is the hydrological year that begins or that ends in 2020."""
    years = _years(label)
    if len(years) == 1 and first > 1:
        raise sheet.error(f"{quote(label)}: {_SHIFTED_YEAR}", row)
    if len(years) == 2 and first == 1:
        raise sheet.error(f"nothing shows which part of {quote(label)} is in which year; give dates", row)
    return years[number < first]


def _refuse_one_year_for_two(sheet: Sheet, header: int, heading: str, labels: Iterable[str]) -> None:
    if mentions(heading, r"water|hydro\w*") and any(map(_year, labels)):
        raise sheet.error(f"{quote(heading)}: {_SHIFTED_YEAR}", header)


def _with_year_of_title(sheet: Sheet, header: int, part: int, step: Step) -> Sheet | None:
    """A workbook with a sheet for each year need not repeat the year in the rows."""
    years = re.findall(r"(?<!\d)\d{4}(?:[-_ ]\d{2,4})?(?!\d)", sheet.title)
    below = sheet.rows[header + 1 :]
    if len(years) != 1 or not _years(years[0]) or not any(_number(cell(row, part), step) for row in below):
        return None
    rows = [[years[0] if _number(cell(row, part), step) else "", *row] for row in below]
    names = ["year", *sheet.rows[header]]
    sheet = replace(sheet, rows=[*sheet.rows[:header], names, *rows])
    return _from_two_columns(sheet, header, names, 0, part + 1, step)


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
    rows, years = list(sheet.rows), _years_by_row(sheet, header, year, part, step)
    _refuse_one_year_for_two(sheet, header, names[year], sheet.column(year, list(years)))
    for i, row in enumerate(sheet.rows[header:], header):
        in_year, number = years.get(i) or _year(cell(row, year)), _number(cell(row, part), step)
        if row == sheet.rows[header]:
            rows[i] = _with_cells(names, {first: "date", second: ""})
        elif number == 53 and all(is_missing(text) for j, text in enumerate(row) if j not in (year, part)):
            rows[i] = ["# a week 53 without a value"]
        elif in_year and number is not None:
            rows[i] = _with_cells(row, {first: _first_day(sheet, i, in_year, number, step), second: ""})
        elif in_year:
            rows[i] = _with_cells(row, {first: f"{in_year} {cell(row, part)}", second: ""})
    return replace(sheet, rows=rows)


def _years_by_row(sheet: Sheet, header: int, year: int, part: int, step: Step) -> dict[int, int]:
    """A year that is written once, as in merged cells, holds for the rows below it."""
    runs: list[tuple[str, dict[int, int]]] = []
    for i, row in enumerate(sheet.rows[header + 1 :], header + 1):
        label, number = cell(row, year), _number(cell(row, part), step)
        if label and (not runs or label != runs[-1][0]):
            runs.append((label, {}))
        if runs and number and (label or _follows(runs[-1][1], number, step)):
            runs[-1][1][i] = number
    runs = [(label, numbers) for label, numbers in runs if _years(label)]
    first = _first_of_year((list(numbers.values()) for _, numbers in runs), step)
    return {
        i: _calendar_year(sheet, i, label, n, first) for label, numbers in runs for i, n in numbers.items()
    }


def _follows(numbers: dict[int, int], number: int, step: Step) -> bool:
    last = next(reversed(numbers.values()), 0)
    return number not in numbers.values() and (number > last or last >= _SHORTEST_YEAR[step])


def _period_columns(names: list[str]) -> tuple[dict[int, str], Step] | None:
    """The columns of a whole year's months or weeks."""
    for step, counts in _PER_YEAR.items():
        numbers = {i: number for i, name in enumerate(names) if (number := _number(name, step))}
        if len(numbers) in counts and sorted(numbers.values()) == list(range(1, len(numbers) + 1)):
            return {i: names[i] for i in numbers}, step
    return None


def _turned(
    sheet: Sheet, header: int, names: list[str], key: int, across: dict[int, str], step: Step, by_year: bool
) -> Sheet:
    """A row for each value, where the columns in `across` are years if `by_year`, and else its periods."""
    labels = [i for i in range(min(across)) if i != key]
    indices = _keyed_rows(sheet, header, key, step)
    keys = dict(zip(indices, sheet.column(key, indices), strict=True))
    for index, text in keys.items():
        if sheet.separator == SPACES and len(sheet.rows[index]) <= max(across) - (
            step == "week" and not by_year
        ):
            cause = f"{len(sheet.rows[index])} cells, but {len(names)} columns; mark what is missing"
            raise sheet.error(cause, index)
        sheet.check_width([index], len(names))
        if not (_number(text, step) if by_year else _years(text)):
            raise sheet.error(f"{quote(text)} is no {step if by_year else 'year'}", index)
    years, periods = (across, keys) if by_year else (keys, across)
    _refuse_one_year_for_two(sheet, header, names[key], years.values())
    numbers = {place: _number(text, step) or 0 for place, text in periods.items()}
    first = _first_of_year([list(numbers.values())], step)
    rows = [[" ".join(row)] for row in sheet.rows[:header]] + [["date", *(names[i] for i in labels), "value"]]
    lines = sheet.lines[: header + 1]
    for index, column in product(keys, across):
        row = sheet.rows[index]
        label, number = (years[column], numbers[index]) if by_year else (years[index], numbers[column])
        if not is_missing(text := cell(row, column)):
            year = _calendar_year(sheet, index, label, number, first)
            rows.append([_first_day(sheet, index, year, number, step), *(cell(row, i) for i in labels), text])
            lines.append(sheet.lines[index])
    return replace(sheet, rows=rows, lines=lines)


def _keyed_rows(sheet: Sheet, header: int, key: int, step: Step) -> list[int]:
    """The rows of a table, less its totals and remarks."""
    return [
        index
        for index, row in enumerate(sheet.rows[header + 1 :], header + 1)
        if (cell(row, key)[:1].isdigit() or _number(cell(row, key), step) or not cell(row, key))
        and not is_comment(row)
        and any(map(is_number, row))
        and row != sheet.rows[header]
    ]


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
        is_week |= any(map(str.isalpha, labels[first])) and _figures(labels[first]) is not None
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
    """The year and the number in 2024-05, 202405 or 5/2024, or in a week such as 2024-S05."""
    if found := _YEAR_AND_NUMBER.fullmatch(text):
        year, number = filter(None, found.groups())
    elif found := _NUMBER_AND_YEAR.fullmatch(text):
        number, year = found.groups()
    return (int(year), int(number)) if found and int(year) in YEARS else None


def _named_period(text: str) -> tuple[str, Step] | None:
    period = None if is_number(text) else find_period(text)
    days = (period[1] - period[0]).days if period else 0
    return (str(period[0]), "week" if days == 7 else "month") if period and days <= 31 else None
