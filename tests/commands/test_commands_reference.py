"""The JSON Schema and docs/config.md agree with the config reader."""

import json
import operator
import re
from pathlib import Path

import pytest
import yaml

from hydrovalue.inputs.config.document import read_document

ROOT = Path(__file__).parents[2]
REFERENCE = (ROOT / "docs" / "config.md").read_text(encoding="utf-8")
CONFIGS = sorted([*ROOT.glob("configs/*.yaml"), *ROOT.glob("tests/cases/*/config.yaml")])

HEADINGS = {
    "Config": "Sections",
    "PlantConfig": "plant",
    "ReservoirConfig": "Reservoirs",
    **dict.fromkeys(["UnitConfig", "TurbineConfig", "PumpConfig", "ReserveConfig"], "Turbines and pumps"),
    "TunnelConfig": "Tunnels",
    "TrainingConfig": "training",
    "RuleConfig": "Rules",
    "AmountFileConfig": "Dated files",
    **dict.fromkeys(["SoldReserveConfig", "DatedFileConfig"], "Sold reserve"),
    "EnsembleConfig": "ensemble",
    **dict.fromkeys(
        ["MarketConfig", "ReserveFileConfig", "ActivationConfig", "GateConfig", "IntradayConfig"], "market"
    ),
    "HorizonConfig": "horizon",
    "GridConfig": "grid",
    "RiskConfig": "risk",
    "ScenariosConfig": "scenarios",
    "ModelConfig": "model",
    "PriceModelConfig": "Model prices",
    "InflowModelConfig": "Model inflows",
    "HistoryConfig": "history",
    **dict.fromkeys(["SeriesConfig", "InflowForecastConfig"], "Series"),
    **dict.fromkeys(["ForwardConfig", "QuoteConfig"], "forward"),
    **dict.fromkeys(["HedgeConfig", "HedgeFileConfig"], "hedges"),
}
TYPES = {
    "object": dict,
    "array": list,
    "string": str,
    "number": int | float,
    "integer": int,
    "boolean": bool,
    "null": type(None),
}
COMPARISONS = {
    "const": operator.eq,
    "enum": lambda value, options: value in options,
    "minimum": operator.ge,
    "maximum": operator.le,
    "exclusiveMinimum": operator.gt,
    "exclusiveMaximum": operator.lt,
    "minItems": lambda value, count: len(value) >= count,
    "maxItems": lambda value, count: len(value) <= count,
    "pattern": lambda value, pattern: re.search(pattern, value),
    "required": lambda value, keys: set(keys) <= set(value),
}
STRUCTURE = {"$ref", "anyOf", "oneOf", "type", "properties", "additionalProperties", "items", "prefixItems"}
REMARKS = {"$schema", "$defs", "title", "description", "default", "format"}


def fits(value, schema, parts):
    """As much of JSON Schema as ours uses. A keyword that editors would not know fails the test."""
    if isinstance(schema, bool):
        return schema
    assert set(schema) <= {*COMPARISONS, *STRUCTURE, *REMARKS}
    if "$ref" in schema:
        return fits(value, parts[schema["$ref"].removeprefix("#/$defs/")], parts)
    if branches := schema.get("anyOf") or schema.get("oneOf"):
        return any(fits(value, branch, parts) for branch in branches)
    if not isinstance(value, TYPES[schema["type"]]):
        return False
    if not all(holds(value, schema[word]) for word, holds in COMPARISONS.items() if word in schema):
        return False
    if isinstance(value, dict):
        known, other = schema.get("properties", {}), schema["additionalProperties"]
        return all(fits(item, known.get(key, other), parts) for key, item in value.items())
    if isinstance(value, list):
        each = schema.get("prefixItems") or [schema["items"]] * len(value)
        return all(fits(item, inner, parts) for item, inner in zip(value, each, strict=True))
    return True


def as_an_editor_reads(path):
    return json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))


@pytest.fixture
def schema(run):
    return json.loads(run("schema").out)


def test_the_bundled_examples_and_the_cases_fit_the_schema(schema):
    assert len(CONFIGS) >= 10
    assert [path for path in CONFIGS if not fits(as_an_editor_reads(path), schema, schema["$defs"])] == []


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ({"plant": "plant.yaml", "market": "market.yaml"}, True),
        ({"horizon": {"start": "today", "end_value_eur_m3": {"lake": 0.1}}}, True),
        ({"history": {"prices": {"file": ["a.csv", "b.csv"]}, "half_life_years": 0.5}}, True),
        ({"history": {"prices": {"file": "a.csv"}, "half_life_years": 0.4}}, False),
        ({"history": {}}, False),
        ({"horizon": {"week": 52}}, False),
        ({"horizon": {"weeks": 531}}, False),
        ({"grid": {"fillings": 1}}, False),
        ({"grid": {"price_states": 16}}, False),
    ],
)
def test_the_schema_knows_keys_and_ranges(schema, change, valid):
    config = read_document(ROOT / "configs" / "swiss_plant.yaml").data | change
    assert fits(config, schema, schema["$defs"]) == valid


def documented_defaults(heading):
    """By key, the second cell of its row in the tables below a heading."""
    section = re.search(rf"^#+ {heading}\n(.*?)^#", REFERENCE, re.DOTALL | re.MULTILINE)[1]
    rows = [line.split("|") for line in section.splitlines() if line.startswith("| `")]
    return {key: row[2].strip() for row in rows for key in re.findall(r"`(\w+)`", row[1])}


def test_the_reference_has_every_key_in_its_section_with_its_default(schema):
    for name, part in {"Config": schema, **schema["$defs"]}.items():
        documented = documented_defaults(HEADINGS[name])
        for key, field in part["properties"].items():
            assert key in documented, f"{name}.{key}"
            assert (documented[key] == "required") == (key in part.get("required", [])), f"{name}.{key}"
            if isinstance(field.get("default"), bool):
                assert documented[key] == str(field["default"]).lower(), f"{name}.{key}"
            elif isinstance(field.get("default"), int | float):
                assert float(documented[key].split(",")[0]) == field["default"], f"{name}.{key}"
