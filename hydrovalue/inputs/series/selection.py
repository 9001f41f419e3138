"""Which column and which rows hold the wanted series."""

import re

import numpy as np

from hydrovalue.inputs.files.sheet import NoDataError, cell, spread
from hydrovalue.inputs.notation.numbers import is_missing, is_number, read_numbers
from hydrovalue.inputs.notation.units import convertible_units, find_units, other_unit
from hydrovalue.inputs.options import Kind
from hydrovalue.inputs.series.dated_rows import DatedRow
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.words import listing, matches, mentions, option, quote, words

NAMES = {
    "price": r"\w*(?:price|preis|pris|prijs)\w*|prix|prezzo|precio|cena|hinta|spot|day ahead|lmp|pun|mcp",
    "inflow": (
        r"\w*(?:flow|discharge|fluss|vannføring|tilsig|tillrinning|zulauf)\w*"
        r"|q|qobs|debit|portata|deflusso|caudal|runoff|apport[si]?"
    ),
}
_GENERIC = "value|values|wert|messwert|valeur|valore|valor|verdi|mean|mittelwert|tagesmittel|original"
_EXTREME = r"(?<!\d )(?<!per )(?:tages|monats|dogn)?(?:min|max|maks)(?:imum|ima|imal\w*|wert\w*)?|0000[12]"
_STATISTIC = r"\w*zeitreihe|series|statisti\w*|aggregat\w*|parameter|variable|daily|tages\w+"
_BOOKKEEPING = (
    r"id|index|unnamed|nr|no|number|\w*nummer|code|cd|\w*flag\w*|\w*status|statut|qualit\w*|sequence|longitude"
    r"|latitude|lon|lat|year|jahr|month|monat|day|tag|week|weekday|kw|doy|hour|stunde"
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
_MOST_LABELS = 2000
_MOST_AUCTIONS = 4
AUCTION = "sequence|sequenz|auction|auktion"
_IDENTITY = (
    r"\w*area|zone|region|country|land|market|markt|\w*station\w*|site|gauge|messstelle\w*|pegelname|node"
    r"|parameter\w*|param|variable|grandeur|series|zeitreihe|product|produkt|map code|scenario|reservoir"
    r"|\w*stasjon\w*|river|gewasser\w*|catchment|location|^(?:id|name|code|lake)$"
)
_PLACE = (
    r"pegel|\w*messpunkt|standort|ort|fluss|bach|\w*see|speicher|becken|fassung|anlage|kraftwerk|\w*gebiet"
    r"|\w*omrade|magasin|vassdrag|elv|kraftverk|cours d eau|riviere|bassin|lac|pays|stazione|fiume|bacino"
    r"|zona|estacion|rio|embalse|cuenca|pais|basin|stream|intake|dam|plant|sensor|hub|exchange|borse"
)
"""Headings of a column that tells series apart if it holds names. With numbers it may be a level."""

Labels = dict[int, list[str]]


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
    numeric = numeric_columns(layout, rows, taken)
    if not numeric:
        raise sheet.error("found dates but no column of numbers", layout.start)
    if wanted is None:
        found = _likeliest(layout, numeric, kind)
    else:
        found = named_columns(layout, wanted, sorted(set(range(layout.width)) - taken))
        found = [column for column in found if column in numeric] or found
        found = [column for column in found if not other_unit(layout.heading(column), kind)] or found
    if len({tuple(sheet.column(column, rows)) for column in found}) == 1:
        return found[0]
    if wanted is not None:
        cause = f"{quote(wanted)} fits {'several columns' if found else 'no column of values'}"
    else:
        cause = f"several columns could hold the {kind}s" if found else f"no column seems to hold {kind}s"
    names = [layout.name(column) for column in found or numeric]
    if len(set(names)) < len(names):
        names = [f"column {column + 1}" for column in found or numeric]
    raise sheet.error(f"{cause}; set {option('column')} to one of {listing(names)}")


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


def find_labels(layout: Layout, entries: list[DatedRow], taken: set[int]) -> Labels:
    """The distinct labels of each column that could tell series apart."""
    labels = {}
    for column in set(range(layout.width)) - taken:
        is_identity = mentions(layout.heading(column), f"{_IDENTITY}|{AUCTION}|id|code|nr|no")
        if is_identity or not any(map(is_number, layout.sampled(column))):
            found = dict.fromkeys(cell(layout.sheet.rows[entry.row], column) for entry in entries)
            if len(found) <= _MOST_LABELS and (is_identity or not all(map(is_missing, found))):
                labels[column] = list(found)
    return dict(sorted(labels.items()))


def has_label(labels: Labels, wanted: str) -> bool:
    return bool(matches(wanted, [[label] for found in labels.values() for label in found]))


def select_rows(
    layout: Layout, entries: list[DatedRow], labels: Labels, wanted: str | None
) -> list[DatedRow]:
    """The entries with the wanted label, or labels if commas part them, provided that one series is left."""
    if wanted is not None:
        for part in [wanted] if has_label(labels, wanted) else wanted.split(","):
            column, label = _find(layout, labels, part.strip())
            entries = [entry for entry in entries if cell(layout.sheet.rows[entry.row], column) == label]
    for column, found in labels.items():
        if len(found) > 1 and (mixed := _mixed(layout, entries, column)):
            series = f"column {quote(layout.name(column))} tells {len(mixed)} series apart"
            more = " (add it after a comma)" if wanted else ""
            raise layout.sheet.error(f"{series}; set {option('select')} to one of {listing(mixed)}{more}")
    return entries


def _find(layout: Layout, labels: Labels, wanted: str) -> tuple[int, str]:
    pairs = [(column, label) for column, found in labels.items() for label in found if label]
    fitting = [pairs[i] for i in matches(wanted, [[label] for _, label in pairs])]
    fitting = [pair for pair in fitting if len(labels[pair[0]]) > 1] or fitting[:1]
    if len({label for _, label in fitting}) == 1:
        return fitting[0]
    known = listing(label for _, label in fitting or pairs) or "none"
    cause = "fits several labels" if fitting else "fits no row's label; the file has"
    error = layout.sheet.error(f"{option('select')} {quote(wanted)} {cause}: {known}")
    raise error if fitting or not identities(layout, labels) else NoDataError(str(error))


def identities(layout: Layout, labels: Labels) -> Labels:
    """Of the columns that name a place, a quantity or an auction, the labels that tell series apart.

    Rows without an auction are of the first, as ENTSO-E names none where there is only one.
    """
    found = {}
    for column, texts in labels.items():
        heading = layout.heading(column)
        if mentions(heading, AUCTION) and len(texts) <= _MOST_AUCTIONS:
            named = [text for text in texts if text and not mentions(text, "without")]
            has_first = any(re.search(r"(?<!\d)1$", text) for text in named)
            found[column] = named if has_first or not named else texts
        elif names_series(heading, texts):
            found[column] = [text for text in texts if text]
    return {column: texts for column, texts in found.items() if texts}


def names_series(heading: str, texts: list[str]) -> bool:
    """Whether a column with these entries says which place or quantity a row is of."""
    if mentions(heading, _IDENTITY):
        return not mentions(heading, "time|timezone|tz")
    is_place = re.fullmatch(rf"(?:{_PLACE})(?: ?(?:name|navn|id|code))?", words(heading))
    return bool(is_place) and not any(map(is_number, texts))


def _mixed(layout: Layout, entries: list[DatedRow], column: int) -> list[str]:
    """The column's labels, if they name different places or quantities or share many times between them."""
    texts = [cell(layout.sheet.rows[entry.row], column) for entry in entries]
    found = list(dict.fromkeys(texts))
    if 1 < len(identities(layout, {column: found}).get(column, [])) <= len(entries) / 2:
        return found
    times = [(entry.date, entry.clock, entry.number) for entry in entries]
    shared = len(set(zip(times, texts, strict=True))) - len(set(times))
    return found if shared > 0.05 * len(entries) + 0.5 and shared > 1 else []
