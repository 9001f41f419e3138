"""All that the rest of the package needs to read users' files.

A file becomes a table in `files`, a table becomes a series in `series`, and `checks` says what is implausible
in it. `tables` reads what is no series, and `notation` knows how cells are spelled.
"""

from hydrovalue.inputs.description import describe_forward, describe_reserve
from hydrovalue.inputs.files.loading import expand
from hydrovalue.inputs.files.text import read_text
from hydrovalue.inputs.notation.periods import parse_period
from hydrovalue.inputs.options import Kind, ReadOptions
from hydrovalue.inputs.series.joined import Series, read_series
from hydrovalue.inputs.series.members import read_members
from hydrovalue.inputs.series.resampling import Hourly, QuarterHourly
from hydrovalue.inputs.tables.block_reserve import BlockPrices, read_block_prices
from hydrovalue.inputs.tables.forward import Quote, read_forward
from hydrovalue.inputs.tables.named_columns import Table, read_table
from hydrovalue.inputs.tables.weekly_reserve import ReservePrices, read_reserve_prices

__all__ = [
    "BlockPrices",
    "Hourly",
    "Kind",
    "QuarterHourly",
    "Quote",
    "ReadOptions",
    "ReservePrices",
    "Series",
    "Table",
    "describe_forward",
    "describe_reserve",
    "expand",
    "parse_period",
    "read_block_prices",
    "read_forward",
    "read_members",
    "read_reserve_prices",
    "read_series",
    "read_table",
    "read_text",
]
