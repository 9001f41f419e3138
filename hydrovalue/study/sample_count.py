"""How many years a study operates."""

import logging

from hydrovalue.study.defaults import SAMPLES
from hydrovalue.uncertainty.source import Source

log = logging.getLogger(__name__)


def sample_count(asked: int | None, source: Source) -> int:
    """The number asked for. An ensemble's members are operated at most once each, and by default all."""
    if asked is None:
        return source.members or SAMPLES
    if 0 < source.members < asked:
        log.warning(f"--samples {asked}: the ensemble has {source.members} members, so each is operated once")
        return source.members
    return asked
