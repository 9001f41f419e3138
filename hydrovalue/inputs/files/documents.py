"""What price APIs answer, as a table: JSON in any of its usual shapes, and ENTSO-E's XML."""

import datetime as dt
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any
from xml.etree import ElementTree

from hydrovalue.errors import InputError
from hydrovalue.inputs.files.sheet import EmptyReplyError, NoDataError, Sheet
from hydrovalue.inputs.files.typed import damage_named, typed_sheet
from hydrovalue.inputs.words import mentions, quote

_Record = dict[str, Any]

_TIME = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*|[1-3]\d{9}(?:000)?(?:\.0)?")
SAYS_NO_DATA = re.compile(r"(?i)\bno (?:matching )?(?:data|content|results?)\b|keine daten|aucune donn")
_NAMES = r"\w*name|area|zone|station\w*|site|gauge"
_MARKETS = {"A01": "Day-ahead", "A07": "Intraday"}


def split_json(text: str, name: str) -> Sheet:
    """The records that have a time, wherever they are. Of several kinds, those of which there are most."""
    with damage_named(name, "JSON file"):
        is_a_record_a_line = re.match(r"\s*\{.*\}\s*\n\{", text)
        document = (
            [json.loads(x) for x in text.split("\n") if x.strip()] if is_a_record_a_line else json.loads(text)
        )
        kinds: dict[str, list[_Record]] = defaultdict(list)
        for record in _records(document, {"list": ""}):
            key = next((key for key in sorted(record) if _TIME.fullmatch(str(record[key]))), None)
            kinds[key or ""].append(record)
        undated = kinds.pop("", [])
        records = max(kinds.values(), key=len, default=undated)
        if not records:
            raise NoDataError(f"{name}: holds no list of values, only {quote(' '.join(text[:200].split()))}")
        lists = {record["list"] for record in records}
        records += [
            x
            for kind in (undated, *kinds.values())
            if kind is not records
            for x in kind
            if x["list"] in lists
        ]
        are_several = len({record.pop("_name", "") for record in records}) > 1
        names = list(dict.fromkeys(key for record in records for key in record))
        heading = ["series" if key == "list" and are_several else key for key in names]
        zones = [
            [f"time zone: {x[key]}"]
            for x in [document]
            if isinstance(x, dict)
            for key in x
            if mentions(key, "time ?zone|tz")
        ]
        rows = ([record.get(key) for key in names] for record in records)
        return typed_sheet(name, chain(zones, [heading], rows), first_line=-len(zones))


def _records(node: Any, above: _Record) -> Iterator[_Record]:
    """`above` holds the names of the lists that a node is in, and the unit and the name given beside them."""
    if isinstance(node, list):
        for item in node:
            if isinstance(item, list) and all(map(_is_plain, item)):
                yield above | dict(
                    zip(["time", "value", *map("value {}".format, range(2, len(item)))], item, strict=False)
                )
            elif isinstance(item, dict) and not _holds_records(flat := _flat(item)):
                yield above | {key: value for key, value in flat.items() if _is_plain(value)}
            else:
                yield from _records(item, above)
    elif isinstance(node, dict) and node:
        texts = {key: value for key, value in node.items() if isinstance(value, str)}
        if unit := " ".join(dict.fromkeys(_units(node))):
            above = above | {"unit": unit}
        label = [value for key, value in texts.items() if mentions(key, f"{_NAMES}|title|type")]
        if own := [value for key, value in texts.items() if mentions(key, _NAMES)]:
            above = above | {"_name": " ".join([above.get("_name", ""), *own])}
        if table := _table(node):
            yield from _records(table, above | {"list": " ".join([above["list"], *label]).strip()})
            return
        for key, value in node.items():
            yield from _records(value, above | {"list": " ".join([above["list"], *label, key]).strip()})


def _units(node: _Record) -> Iterator[str]:
    """The units that an object gives, itself or in an inner object that only describes, as USGS's do."""
    for key, value in node.items():
        if isinstance(value, str) and mentions(key, r"\w*units?|currency"):
            yield value
        elif isinstance(value, dict) and not _has_times(value):
            yield from _units(value)


def _has_times(node: Any) -> bool:
    if isinstance(node, dict):
        return any(map(_has_times, chain(node, node.values())))
    return any(map(_has_times, node)) if isinstance(node, list) else bool(_TIME.fullmatch(str(node)))


def _table(node: _Record) -> list[_Record]:
    """The records of an object that holds them by time, by column, or as rows below names."""
    if all(map(_TIME.fullmatch, node)) and not any(isinstance(x, list) for x in node.values()):
        return [{"time": key} | (x if isinstance(x, dict) else {"value": x}) for key, x in node.items()]
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        rows = [dict(zip(map(str, node["columns"]), row, strict=True)) for row in node["data"]]
        return (
            [{"time": i} | row for i, row in zip(node["index"], rows, strict=True)]
            if "index" in node
            else rows
        )
    if all(isinstance(x, dict) and x and all(key[:1].isdigit() for key in x) for x in node.values()):
        keys = dict.fromkeys(key for column in node.values() for key in column)
        return [
            ({} if len(key) < 9 else {"time": key}) | {name: x.get(key) for name, x in node.items()}
            for key in keys
        ]
    columns = {key: x for key, x in node.items() if isinstance(x, list) and x and all(map(_is_plain, x))}
    times = next((x for x in columns.values() if _TIME.fullmatch(str(x[0]))), [])
    columns = {key: x for key, x in columns.items() if len(x) == len(times)}
    return (
        [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        if len(columns) > 1
        else []
    )


def _is_plain(value: object) -> bool:
    return not isinstance(value, list | dict)


def _holds_records(item: _Record) -> bool:
    lists = (value for value in item.values() if isinstance(value, list) and value)
    return any(not _is_plain(x[0]) or _TIME.fullmatch(str(x[0])) for x in lists)


def _flat(record: _Record) -> _Record:
    """Inner objects' entries take both names, but only their own below the likes of `entryPerArea`."""
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for outer, value in record.items():
        for key, inner in _flat(value).items() if isinstance(value, dict) else ():
            flat[f"{outer} {key}" if key in flat or "Per" not in outer else key] = inner
    return flat


def split_xml(text: str, name: str) -> Sheet:
    """A price document of ENTSO-E's API (IEC 62325-451-3), with a row for each step of each period."""
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(f"{name}: declares a DOCTYPE or entities, which are never expanded; remove them")
    with damage_named(name, "XML file"):
        root = ElementTree.fromstring(text.lstrip())
        if root.find(".//{*}price.amount") is None:
            reason = root.findtext("{*}Reason/{*}text")
            cause = f"ENTSO-E answered {quote(reason)}" if reason else "of XML only ENTSO-E's are read"
            fault = EmptyReplyError if SAYS_NO_DATA.search(reason or "") else InputError
            raise fault(f"{name}: holds no prices; {cause}")
        header = ["start", "area", "market", "sequence", "resolution", "price", "unit"]
        return typed_sheet(name, chain([header], *map(_points, root.iterfind("{*}TimeSeries"))), first_line=0)


def _points(series: ElementTree.Element) -> Iterator[list[str]]:
    """Curve type A03 leaves out a point that repeats the one before. In other types that is a gap."""

    def given(path: str, element: ElementTree.Element = series) -> str:
        return element.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/")), "").strip()

    market, sequence = (
        given("contract_MarketAgreement.type") or "A01",
        given("classificationSequence_AttributeInstanceComponent.position"),
    )
    labels = [given("in_Domain.mRID"), _MARKETS.get(market, market), sequence and f"Sequence {sequence}"]
    unit = f"{given('currency_Unit.name')}/{given('price_Measure_Unit.name')}"
    repeats = given("curveType") == "A03"
    for period in series.iterfind("{*}Period"):
        start, end = (dt.datetime.fromisoformat(given(f"timeInterval/{x}", period)) for x in ("start", "end"))
        if not (found := re.fullmatch(r"PT([1-9]\d*)([MH])", resolution := given("resolution", period))):
            raise ValueError(f"{quote(resolution)} is no resolution like PT15M")
        step = dt.timedelta(minutes=int(found[1]) * (60 if found[2] == "H" else 1))
        points = period.findall("{*}Point")
        prices = {int(given("position", point)): given("price.amount", point) for point in points}
        positions = range(1, (end - start) // step + 1)
        if len(prices) < len(points) or not all(x in positions and prices[x] for x in prices):
            raise ValueError(f"a point of the period from {start:%Y-%m-%d} is double, empty or outside it")
        price = ""
        for position in positions:
            price = prices.get(position, price if repeats else "")
            figure = price + "0" if price[-4:-3] == "." else price  # 1.2340 has no thousands mark
            yield [(start + (position - 1) * step).isoformat(), *labels, resolution, figure, unit]
