"""Which rows hold the wanted series, where labels tell several apart."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from hydrovalue.inputs.files.sheet import NoDataError, cell
from hydrovalue.inputs.notation.numbers import is_missing, is_number
from hydrovalue.inputs.series.dated_rows import DatedRow
from hydrovalue.inputs.series.layout import Layout
from hydrovalue.inputs.words import fold, listing, matches, mentions, option, quote, words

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
_ORIGIN = (
    r"source|\w*quelle|kilde|kalla|fonte|fuente|origin|herkunft|provider|vendor|anbieter|feed|dataset"
    r"|modell?|run|case|variante?|szenario|member|category|kategorie|label|item|instrument|symbol|ticker"
)
"""Headings of a column that may tell series apart, or just where one series' values came from."""
_QUALITY = r"estimat\w*|measur\w*|gemessen|geschatzt|provisional|provisorisch|interpol\w*|\w*filled|\w*peak"
_PART_OF_TIME = r"\w*(?:time|zeit|hour|stunde|period|day|tag)\w*|minute|half|quarter|interval|tariff?"
_LEAST_SHARE = 0.2
"""A label with fewer of the rows than this marks the gaps that were filled in another's series."""

Labels = dict[int, list[str]]


def _spelling(label: str) -> str:
    """Letter case, accents, repeated spaces and a closing full stop tell no two labels apart."""
    return fold(label).rstrip(".")


def distinct(texts: Iterable[str]) -> list[str]:
    """Return each label in its first spelling."""
    first: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        first.setdefault(_spelling(text), text)
    return list(first.values())


def find_labels(layout: Layout, entries: list[DatedRow], taken: set[int]) -> Labels:
    """The distinct labels of each column that could tell series apart."""
    labels = {}
    for column in set(range(layout.width)) - taken:
        is_identity = mentions(layout.heading(column), f"{_IDENTITY}|{AUCTION}|{_ORIGIN}|id|code|nr|no")
        if is_identity or column in layout.without_numbers:
            found = distinct(cell(layout.sheet.rows[entry.row], column) for entry in entries)
            if len(found) <= _MOST_LABELS and (is_identity or not all(map(is_missing, found))):
                labels[column] = found
    return dict(sorted(labels.items()))


def has_label(labels: Labels, wanted: str) -> bool:
    return bool(matches(wanted, [[label] for found in labels.values() for label in found]))


def select_rows(
    layout: Layout, entries: list[DatedRow], labels: Labels, wanted: str | None, notes: list[str]
) -> list[DatedRow]:
    """The entries with the wanted label, or labels if commas part them, provided that one series is left."""
    if wanted is not None:
        for part in [wanted] if has_label(labels, wanted) else wanted.split(","):
            column, label = _find(layout, labels, part.strip())
            entries = [entry for entry in entries if _label(layout, entry, column) == _spelling(label)]
    for column, found in labels.items():
        if len(found) > 1 and (mixed := _mixed(layout, entries, column, notes)):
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


def _label(layout: Layout, entry: DatedRow, column: int) -> str:
    return _spelling(cell(layout.sheet.rows[entry.row], column))


def _mixed(layout: Layout, entries: list[DatedRow], column: int, notes: list[str]) -> list[str]:
    """Return the column's labels if they name places or quantities, share many times, or take turns."""
    found = distinct(cell(layout.sheet.rows[entry.row], column) for entry in entries)
    if 1 < len(identities(layout, {column: found}).get(column, [])) <= len(entries) / 2:
        return found
    texts = [_label(layout, entry, column) for entry in entries]
    times = [(entry.date, entry.clock, entry.number) for entry in entries]
    shared = len(set(zip(times, texts, strict=True))) - len(set(times))
    if shared > 0.05 * len(entries) + 0.5 and shared > 1:
        return found
    return found if _take_turns(layout, column, texts, notes) else []


def _take_turns(layout: Layout, column: int, texts: list[str], notes: list[str]) -> bool:
    """Labels do so row by row under any heading, or in stretches under one such as `Source`.

    Where one source just follows another, they may well continue one series.
    """
    heading, counts = layout.heading(column), Counter(texts)
    main = [text for text, count in counts.items() if text and count >= max(_LEAST_SHARE * len(texts), 2)]
    if len(main) < 2 or mentions(heading, _PART_OF_TIME) or mentions(" ".join(main), _QUALITY):
        return False
    if any(is_number(text) and not text.isdecimal() for text in main):
        return False
    turns = len(list(groupby(text for text in texts if text in main)))
    if not mentions(heading, _ORIGIN):
        return len(counts) <= 3 and len(texts) >= 8 and turns > 0.9 * len(texts)
    if turns == len(main):
        cause = f"column {quote(heading)} names one source after another: {listing(main)}"
        notes.append(f"{layout.sheet.name}: {cause}; they are joined as one, unless {option('select')} picks")
    return turns > len(main)
