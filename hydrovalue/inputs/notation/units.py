"""Units of price and inflow: finding them in text, and converting to EUR/MWh, m³/s or MW."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from hydrovalue.inputs.options import Kind
from hydrovalue.inputs.words import fold, mentions

STANDARD = {"price": "EUR/MWh", "inflow": "m³/s"}
SOME_DOLLAR = "$"
"""The currency of a file that does not say which country's dollar it is in."""

_CODES = (
    "NOK SEK DKK ISK PLN BGN RSD MKD UAH RUB JPY CNY KRW INR SGD HKD TWD THB PHP MYR IDR VND PKR "
    "ZAR BRL MXN CLP ARS ILS"
)
_CURRENCIES = {
    "EUR": r"€|euros?|eur",
    "CHF": r"chf|sfr|franken|fr\.(?=/)",
    "GBP": r"£|gbp",
    "USD": r"usd|us ?\$|\$ ?us|us(?= ?c(?:ents?|ts?)?\b)",
    "CAD": r"cad|ca? ?\$",
    "AUD": r"aud|au? ?\$",
    "NZD": r"nzd|nz\$",
    **{code: code.lower() for code in _CODES.split()},
    "CZK": r"czk|kc(?= ?[/)\]])",
    "HUF": r"huf|ft(?= ?/ ?[km]w)",
    "RON": r"ron|lei(?= ?[/)\]])",
    "TRY": r"₺|(?:try|tl)(?= ?[/)\]])",
    "kr": r"kr(?=[/)\]])",
    "zł": r"zł",
    SOME_DOLLAR: r"[a-z]{0,2}\$|dollars?",
}
_CENTS = {
    "EUR": r"(?:euro?|€) ?-?(?:cents?|ct|c)|c ?€|c ?eur|cents?|cts?|snt|c(?= ?/ ?kwh)",
    "CHF": r"rp|rappen",
    "GBP": r"pence|p(?= ?/ ?kwh)",
    "kr": r"øre|ore(?= ?(?:/|per))",
}
_GARBLED_EURO = re.compile("(?:\xe2\u201a\xac|[?\ufffd])(?=/[Mk]Wh)")
_PER_MWH = {"kwh": 1000.0, "mwh": 1.0, "gwh": 0.001}

_CUBIC_FOOT_M3 = 0.028316846592
_MULTIPLES = {
    r"10\^9|1e0?9|mrd\.?|mld\.?|bn|billions?(?: of)?|milliard(?:en|er|s)?(?: de)?|miliardi(?: di)?": 1e9,
    r"10\^6|1e0?6|1[ ',.]?000[ ',.]?000|mio\.?|mill\.?|milj?\.|milj|mln\.?"
    r"|(?:million(?:en|er|s)?|milioni|millones|miljoner|miljoen)(?: of| d[ei])?": 1e6,
    r"10\^3|1e0?3|1[ ',.]?000|'000|tsd\.?|tausend|tusen|miles de"
    r"|(?:thousands?|milliers|migliaia)(?: of| d[ei])?": 1e3,
}
"""A bare mil is left out, as it is a thousand in Spain and a million in Czechia."""
_VOLUMES_M3 = {
    r"[hm]m\^?3|mcm|mmc": 1e6,
    r"dam\^?3|megalit(?:er|re)s?|(?:(?<=[(\[])|^)ml": 1e3,
    r"m(?:\^|\*\*|a)?3|cbm|cubic met(?:er|re)s?": 1.0,
    r"lit(?:er|re)s?": 1e-3,
    r"ft\^?3|cubic feet": _CUBIC_FOOT_M3,
    r"ac(?:re)?[- _]?f(?:ee)?t": 43560 * _CUBIC_FOOT_M3,
}
_SHORT_VOLUMES_M3 = {r"m[?\ufffd]|mc": 1.0, "l|lt": 1e-3, "ml": 1e3, "gl": 1e6}
"""These could be anything, unless a time follows them."""
_ENERGIES_MJ = {"kwh": 3.6, "mwh": 3.6e3, "gwh": 3.6e6, "twh": 3.6e9}
_POWERS_MW = {"kw(?= ?[)\\]])|^kw$": 1e-3, "mw(?:med|avg)?": 1.0, "gw(?= ?[)\\]])|^gw$": 1e3}
_SECONDS = {
    "s|se[ck]|seconds?|sekunde": 1,
    "min": 60,
    "h|hr|hour|stunde": 3600,
    "d|day|tag|j|jour|døgn|dag": 86400,
    "w|wk|week|wo|woche|semaine|settimana|semana|uke|v|vecka": 604800,
}
_MONTH = "mo|mon|month|monat|mois|mese|mnd|maned|manad"
_FLOW_NAMES = {
    "m3s|cms|cumecs?": ("m³/s", 1.0),
    "cfs|cusecs?|00060": ("ft³/s", _CUBIC_FOOT_M3),
    "kcfs": ("1000 ft³/s", 1000 * _CUBIC_FOOT_M3),
    "lps|ls": ("l/s", 1e-3),
}
_FLOW_FIELDS = {"resultat obs": ("l/s", 1e-3)}
_NO_TIME_FOLLOWS = r"(?![a-z0-9])(?! ?/|[ _](?:per|pro|par)[ _]|[ _.*·](?:s|sec|h|d|a|yr?|year)(?![a-z]))"
_POWER_OF_TEN = r"(?:0[.,]0*1|10[369]|10+|1[ ',.]000|10\^-?\d+|1e-?\d+)"
_LARGE_NUMBER = (
    r"(?:hundred|thousand|[mb]illion|milliard|millier)(?:s|en|er)?|hundert|tausend|tusen|milioni|millones"
    r"|migliaia|tsd|mio|mln|mrd|mil|'?000s?"
)
_FACTOR = re.compile(
    rf"(?:^|[\[(/] ?|\bin |\bx ?|[ _](?=10\^|1e)){_POWER_OF_TEN}[ _]?(?:§|€|eur|chf|[kmg]wh|cfs)"
    rf"|(?<![a-z0-9])(?:{_LARGE_NUMBER})\.?(?: of| d[ei])?[ _\[(]*(?:§|€|eur|chf|cfs)"
    rf"|(?:§|wh|cfs)[\])]?[ _,]*[\[(]?(?:in |en |x ?)?(?:{_LARGE_NUMBER})(?![a-z0-9])"
    r"|[\[(] ?[kmt][ .]+§|(?:§|cumecs?|cfs|cms)[-_ .*·]?(?:days|hours|day ?[\])])"
    rf"|(?:§|wh|cfs)[\])]? ?[\[(]?[x*·/] ?{_POWER_OF_TEN}(?!\w)"
)
"""A factor beside a unit, as in 0.1 m3/s, m3 millions, cumec days or EUR/100 kWh.

A § stands where a unit of inflow was found.
"""
_PREFIXED_CURRENCY = re.compile(r"(?<![^\W_])[kKmMT](?:EUR|CHF|NOK|SEK|DKK|€)")
_OTHER_UNIT = re.compile(
    r"[\[(] ?(?:[kmg]wh?|[cm]?m|m ?[ua]\.? ?(?:m\b|s\.? ?l).*|mm ?/.*|ft|feet|masl"
    r"|m\^?3|[mh]m3|°.|deg ?.|%|k|t|hpa) ?[\])]"
    r"|(?<![a-z])(?:[kmg]wh?|mm[ /_]?(?:d|day|h|tag)|cm|ct|cents?|rp|°c|km\^?2|mm$)(?![a-z])"
)


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float
    """To m³ or MJ for each `per`, or to whole units of the currency for a MWh."""
    currency: str = "EUR"
    per: Literal["second", "step", "month"] = "second"
    """The time in which an inflow of 1 arrives. A step is the interval of the value itself."""
    is_energy: bool = False


def find_units(text: str, kind: Kind) -> list[Unit]:
    """The units of price, or of water's flow, that a text names."""
    return _price_units(text) if kind == "price" else _flow_units(text)


def convertible_units(text: str, kind: Kind) -> list[Unit]:
    """The same, or else the volumes and energies that a text names, which may or may not be inflows."""
    units = find_units(text, kind)
    return units if units or kind == "price" or _price_units(text) else _amounts(text)


def other_unit(text: str, kind: Kind) -> str | None:
    """A unit in the text that belongs to another quantity, or to an amount that need not be an inflow."""
    if find_units(text, kind):
        return None
    if foreign := _flow_units(text) if kind == "price" else _price_units(text) or _amounts(text):
        return foreign[0].name
    if kind == "price" and (money := re.search(r"(?:eur|€|chf) ?/ ?\w+", fold(text))):
        return _as_written(money[0], text)
    found = _OTHER_UNIT.search(fold(text))
    return _as_written(found[0].strip("[]() "), text) if found else None


def volumes_m3(text: str) -> list[float]:
    """The size of each unit of volume that a text names."""
    return [unit.factor for unit in _amounts(text) if unit.per == "step" and not unit.is_energy]


def _as_written(part: str, text: str) -> str:
    """The whole of a unit with a stroke in it, of which only a part was recognised."""
    return next((x for x in re.findall(r"[^\s\[(]+/[^\s\])]+", text) if part in fold(x)), part)


def _price_units(text: str) -> list[Unit]:
    if _PREFIXED_CURRENCY.search(text):
        return []
    text = re.sub(r"(?<=[a-z])(?=EUR|CHF|DKK|NOK|SEK)", " ", text)
    text = _folded(_GARBLED_EURO.sub("€", text)).replace("_", " ")
    text = re.sub(r"(k)ilowatt[ -]?hour|(m)egawatt[ -]?hour", r"\1\2wh", text)
    if _FACTOR.search(text):
        return []
    energy = re.search(r"(?:(?<![a-z])|(?<=eur)|(?<=per)|(?<=ct))[kmg]wh(?=(?:el?)?(?![a-z]))", text)
    per = energy[0] if energy else "mwh"
    units = []
    for table, share in ((_CENTS, 0.01), (_CURRENCIES, 1.0)):
        for currency, found in _currencies_in(text, table).items():
            if energy or (share == 1 and not re.match(r" ?/", text[found.end() :])):
                name = f"{currency}{' cent' if share < 1 else ''}/{per.replace('wh', 'Wh').replace('m', 'M')}"
                units.append(Unit(name, share * _PER_MWH[per], currency))
        if units and share < 1 and (named := list(_currencies_in(text, _CURRENCIES))):
            name = units[0].name.replace(units[0].currency, named[0], 1)
            return [replace(units[0], name=name, currency=named[0])]
        if units:
            return without_some_dollar(units)
    return []


def _currencies_in(text: str, table: dict[str, str]) -> dict[str, re.Match[str]]:
    whole = r"(?<![a-z])(?:{})(?:(?![a-z])|(?=per|[kmg]wh))"
    return {code: found for code, name in table.items() if (found := re.search(whole.format(name), text))}


def without_some_dollar(units: list[Unit]) -> list[Unit]:
    """A bare $ takes the currency of a dollar that is named beside it."""
    named = next(
        (unit.currency for unit in units if re.fullmatch(r"(?:US|CA|AU|NZ|SG|HK|TW)D", unit.currency)), None
    )
    if not named:
        return units
    renamed = (
        replace(unit, name=unit.name.replace(SOME_DOLLAR, named), currency=named)
        if unit.currency == SOME_DOLLAR
        else unit
        for unit in units
    )
    return list(dict.fromkeys(renamed))


def _folded(text: str) -> str:
    """Folding alone would turn 10³ into 103."""
    return fold(re.sub("(?<=10)(?=[²³⁴⁵⁶⁹⁻])", "^", text)).replace("\u2212", "-").replace("\u00d7", "x")


def _flow_units(text: str) -> list[Unit]:
    folded = _folded(text)
    if re.search(r"km\^?2", folded) and not re.search(r"m\^?3", folded):
        return []
    units, rest = _rates(folded, _VOLUMES_M3 | _SHORT_VOLUMES_M3)
    units = [unit for unit in units if unit.per == "second"]
    named = [
        Unit(*unit) for pattern, unit in {**_FLOW_NAMES, **_FLOW_FIELDS}.items() if mentions(text, pattern)
    ]
    return [] if _FACTOR.search(rest) else units or named


def _amounts(text: str) -> list[Unit]:
    """Volumes for each step or month, and energy in any form."""
    monthly, rest = _rates(_folded(text), _VOLUMES_M3 | _SHORT_VOLUMES_M3)
    energy_rates, rest = _rates(rest, _ENERGIES_MJ)
    volumes, rest = _measures(rest, _VOLUMES_M3, _NO_TIME_FOLLOWS)
    energies, rest = _measures(rest, _ENERGIES_MJ, _NO_TIME_FOLLOWS)
    powers, rest = _measures(rest, _POWERS_MW, _NO_TIME_FOLLOWS)
    units = [unit for unit in monthly if unit.per == "month"] + [
        replace(unit, per="step") for unit in volumes
    ]
    units += [replace(unit, per="step", is_energy=True) for unit in energies]
    units += [replace(unit, is_energy=True) for unit in energy_rates + powers]
    return [] if _FACTOR.search(rest) else units


def _rates(folded: str, sizes: dict[str, float]) -> tuple[list[Unit], str]:
    """The measures that are followed by a time, and the text with a § in place of each."""
    units = []
    for time, seconds in (*_SECONDS.items(), (_MONTH, None)):
        rate = (
            rf"(?:(?: ?/ ?|[ _]per[ _]|_| pro | par )(?:{time})|[ .*·]?(?:{time})\^?-1)(?![a-z])(?! ?/ ?km)"
        )
        found, folded = _measures(folded, sizes, rate)
        for unit in found:
            name = "m³/s" if unit.factor == seconds == 1 else unit.name
            units.append(Unit(name, unit.factor / seconds) if seconds else replace(unit, per="month"))
    return units, folded


def _measures(folded: str, sizes: dict[str, float], after: str) -> tuple[list[Unit], str]:
    """Each measure with its multiple, as in 1000 m3, and the text with a § in place of each."""
    units, multiple = [], rf"(?:(?:x ?)?({'|'.join(_MULTIPLES)})[ _*x·]*)?"
    for measure, size in sizes.items():
        if found := re.search(rf"(?<![a-z0-9/])(?<!/ ){multiple}(?:{measure}){after}", folded):
            times = next((n for words, n in _MULTIPLES.items() if re.fullmatch(words, found[1] or "")), 1)
            name = re.sub(r"(?<![a-z])(?:([mgt])|k)wh?|mm(?=\^?3)", _capitalised, found[0])
            units.append(Unit(name, times * size))
            folded = folded.replace(found[0], "§")
    return units, folded


def _capitalised(symbol: re.Match[str]) -> str:
    return (symbol[0] if symbol[0][0] == "k" else symbol[0].capitalize()).replace("w", "W")
