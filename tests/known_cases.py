"""The cases in `known/`. The first line of each config says where its answer comes from."""

import json
from pathlib import Path

from hydrovalue import load_config

KNOWN = Path(__file__).parent / "known"


def names(kind):
    return sorted(case.name for case in (KNOWN / kind).iterdir())


def known(name):
    """Returns the config and its expected.json."""
    return load_config(KNOWN / name / "config.yaml"), json.loads((KNOWN / name / "expected.json").read_text())
