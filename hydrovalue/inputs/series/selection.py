"""Which column holds the wanted series."""

import re

import numpy as np

from hydrovalue.inputs.files.sheet import cell, spread
from hydrovalue.inputs.notation.numbers import is_missing, is_number, read_numbers
from hydrovalue.inputs.notation.units import convertible_units, find_units, other_unit
from hydrovalue.inputs.options import Kind
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.words import listing, matches, mentions, option, quote, words

NAMES = {
    "price": (
        r"\w*(?:price|preis|pris|prijs)\w*|prix|prezzo|precio|preco|cena|hinta"
        r"|spot|day ahead|lmp|pun|mcp"
    ),
    "inflow": (
        r"\w*(?:flow|discharge|fluss|vannføring|tilsig|tillrinning|zulauf)\w*"
        r"|q|qobs|debit|portata|deflusso|caudal|vazao|afluencia|runoff|apport[si]?"
    ),
}
_GENERIC = "value|values|wert|messwert|valeur|valore|valor|verdi|mean|mittelwert|tagesmittel|original"
_EXTREME = r"(?<!\d )(?<!per )(?:tages|monats|dogn)?(?:min|max|maks)(?:imum|ima|imal\w*|wert\w*)?|0000[12]"
_STATISTIC = r"\w*zeitreihe|series|statisti\w*|aggregat\w*|parameter|variable|daily|tages\w+"
_BOOKKEEPING = (
    r"id|index|unnamed|nr|no|number|\w*nummer|code|cd|\w*flag\w*|\w*status|statut|qualit\w*|sequence|longitude"
    r"|latitude|lon|lat|year|jahr|month|monat|day|tag|week|weekday|kw|doy|hour|stunde"
    r"|minuten?|minutes|seconds?|quarter|viertelstunde|interval"
    r"|station|site|resolution|\w*period|korrigert|kontrollert"
)
_OTHER_QUANTITY = (
    r"temp\w*|\w*temperatur\w*|\w*level|stage|height|\w*stand|pegel|hauteur|niveau|precip\w*|niederschlag\w*"
    r"|rain\w*|load|last|volume|volumen|menge|generation|consumption|swe"
)
_STOCKS = (
    r"storage|stored|stock|contents?|\w*inhalt|fill\w*|\w*fullung|\w*fylling\w*|capacity|\w*level|generat\w*"
    r"|produ[ck]\w*|erzeugung|consum\w*|verbrauch|load|last|demand|pump\w*|spill\w*|release\w*"
    r"|(?:reservoir|lake|speicher|see) ?volumen?"
)
"""What else is measured in volumes or in energy."""
_RUNNING_TOTAL = r"a?c?[ck]umul\w*|akkumul\w*|aufsummiert\w*|ytd|year to date|running (?:sum|total)"


def numeric_columns(layout: Layout, rows: list[int], taken: set[int]) -> list[int]:
    numeric = []
    for column in sorted(set(range(layout.width)) - taken):
        texts = layout.sampled(column) or list(set(layout.sheet.column(column, rows)))
        if sum(map(is_number, texts)) > 0.3 * len(texts):
            numeric.append(column)
    return numeric


def named_columns(layout: Layout, wanted: str, columns: list[int]) -> list[int]:
    names = [[*layout.parts(column), layout.name(column)] for column in columns]
    found = [columns[i] for i in matches(wanted, names)]
    position = re.fullmatch(r"(?:column )?(\d{1,4})", wanted.strip().lower())
    if position and int(position[1]) - 1 in columns and (len(found) != 1 or "column" in wanted.lower()):
        return [int(position[1]) - 1]
    return found


def choose_column(layout: Layout, rows: list[int], taken: set[int], kind: Kind, wanted: str | None) -> int:
    sheet = layout.sheet
    numeric, rivals = numeric_columns(layout, rows, taken), []
    if not numeric:
        raise sheet.error("found dates but no column of numbers", layout.start)
    if wanted is None:
        found = _likeliest(layout, numeric, kind)
    else:
        found = named_columns(layout, wanted, sorted(set(range(layout.width)) - taken))
        found = [column for column in found if column in numeric] or found
        found = [column for column in found if not other_unit(layout.heading(column), kind)] or found
    is_single = len({tuple(sheet.column(column, rows)) for column in found}) == 1
    is_left_over = wanted is None and not any(_says_kind(layout.heading(column), kind) for column in found)
    if found and is_left_over and (not is_single or _only_counts(layout, found[0])):
        # The right column may have been ruled out for its heading, as a price that is headed MW is.
        others = [i for i in numeric if i not in found and not _is_bookkeeping(layout, i)]
        rivals = [column for column in others if not _only_counts(layout, column)]
    if is_single and not rivals:
        return found[0]
    if wanted is not None:
        cause = f"{quote(wanted)} fits {'several columns' if found else 'no column of values'}"
    else:
        cause = f"several columns could hold the {kind}s" if found else f"no column seems to hold {kind}s"
    choices = [*rivals, *found] or numeric
    names = [layout.name(column) for column in choices]
    if len(set(names)) < len(names):
        names = [f"column {column + 1}" for column in choices]
    raise sheet.error(f"{cause}; set {option('column')} to one of {listing(names)}")


def _says_kind(heading: str, kind: Kind) -> bool:
    return bool(convertible_units(heading, kind)) or mentions(heading, f"{NAMES[kind]}|{_GENERIC}")


def _only_counts(layout: Layout, column: int) -> bool:
    """Whether it holds whole numbers that stay, or move by one step and start over, as parts of a time do."""
    texts = [text for text in layout.sheet.column(column, layout.sample[:120]) if not is_missing(text)]
    if not all(re.fullmatch(r"\d{1,12}(?:[.,]0+)?", text) for text in texts):
        return False
    steps = np.diff([float(text.replace(",", ".")) for text in texts])
    return len(set(steps[steps > 0])) <= 1 and len(set(steps[steps < 0])) <= 1


def doubt_about(layout: Layout, rows: list[int], column: int, rivals: set[int], kind: Kind) -> str | None:
    """Why the column may not be the series that it seems: it holds extremes, or hardly anything."""
    sheet, name = layout.sheet, quote(layout.name(column))
    sample = spread(rows, 499)
    beside = [
        text
        for text in sheet.rows[rows[0]]
        if len(text.split()) < 3 and all(text in sheet.rows[i] for i in sample)
    ]
    above = [
        line for line in layout.preamble if mentions(line, _STATISTIC) and not is_number(line.split()[-1])
    ]
    if found := next(filter(_names_extreme, [layout.heading(column), *beside, *above]), None):
        return f"column {name} holds maxima or minima, not means ({quote(found)}); export the means"
    if kind == "inflow" and _is_amount(layout.heading(column)) and _names_stock(layout.heading(column)):
        return f"column {name} seems to hold stored or used water, not inflow; choose another"
    if kind == "inflow" and _is_amount(layout.heading(column)) and _only_rises(layout, column):
        return f"column {name} seems to hold a running total; give the inflow of each step"
    filled = {i: sum(map(is_number, sheet.column(i, sample))) for i in sorted({column, *rivals})}
    for other, count in filled.items():
        heading = layout.heading(other)
        is_rival = not (other_unit(heading, kind) or is_other_quantity(heading, kind))
        if filled[column] < (0.5 if is_rival else 0.05) * count and not _is_bookkeeping(layout, other):
            return f"column {name} is mostly empty, unlike {quote(layout.name(other))}; choose another"
    return None


def _is_amount(heading: str) -> bool:
    """Whether a column is in volumes or in energy, as an inflow may be."""
    return not find_units(heading, "inflow") and bool(convertible_units(heading, "inflow"))


def _only_rises(layout: Layout, column: int) -> bool:
    """By its name, and by its values, as `accumulated` may also mean over the value's own week."""
    if not mentions(layout.heading(column), _RUNNING_TOTAL):
        return False
    rows = [row for row in layout.sample[:120] if is_number(cell(layout.sheet.rows[row], column))]
    changes = np.diff(
        read_numbers(layout.sheet, layout.sheet.column(column, rows), rows, layout.name(column))
    )
    return bool(min((changes > 0).sum(), (changes < 0).sum()) <= len(changes) / 10)


def _names_stock(heading: str) -> bool:
    return mentions(heading, _STOCKS) and not mentions(heading, NAMES["inflow"])


def _names_extreme(text: str) -> bool:
    """Not a step of 15 min, nor l/min."""
    return mentions(re.sub(r"/ ?min\b", "", text), _EXTREME) and not mentions(text, "mean|mittel\\w*|average")


def is_other_quantity(text: str, kind: Kind) -> bool:
    other = NAMES["inflow" if kind == "price" else "price"]
    return mentions(text, f"{_OTHER_QUANTITY}|{other}") and not mentions(text, NAMES[kind])


def _likeliest(layout: Layout, numeric: list[int], kind: Kind) -> list[int]:
    """Columns with the right unit or name, else with a name like 'value', else all that are not ruled out."""
    headings = {column: layout.heading(column) for column in numeric}
    possible = [column for column, heading in headings.items() if not other_unit(heading, kind)]
    if len(numeric) == 1 and not possible:
        return numeric  # the check of its unit explains the refusal
    with_unit = [column for column in possible if find_units(headings[column], kind)]
    plain = [column for column in possible if not _is_bookkeeping(layout, column)]
    named = [column for column in plain if mentions(headings[column], NAMES[kind])]
    plain = [column for column in plain if not is_other_quantity(headings[column], kind)]
    generic = [column for column in plain if re.fullmatch(_GENERIC, words(headings[column]))]
    empty = [layout.heading(column) for column in range(layout.width) if not layout.sampled(column)]
    if any(mentions(heading, NAMES[kind]) for heading in empty):
        plain = []  # the right column is there but has no values
    amounts = [
        i for i in numeric if kind == "inflow" and _is_amount(headings[i]) and not _names_stock(headings[i])
    ]
    named_amounts = [column for column in amounts if mentions(headings[column], NAMES[kind])]
    found = sorted({*with_unit, *named}) or named_amounts or generic or sorted({*plain, *amounts})
    in_euros = [column for column in found if re.search("EUR|€", headings[column].upper())]
    if (
        len(in_euros) == 1
        and len({re.sub("EUR|CHF|[DNS][KOE]K|PLN|CZK|GBP", "", headings[i].upper()) for i in found}) == 1
    ):
        return in_euros  # one price in several currencies
    return [column for column in found if not _names_extreme(headings[column])] or found


def _is_bookkeeping(layout: Layout, column: int) -> bool:
    heading = layout.heading(column)
    if not heading:
        return layout.numbers_rows(column)
    is_whole = all(text.isdigit() for text in layout.sampled(column))
    is_place = mentions(heading, "longitude|latitude|lon|lat")
    return is_place or (is_whole and mentions(heading, _BOOKKEEPING) and not mentions(heading, "ahead"))
