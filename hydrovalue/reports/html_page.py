"""A self-contained HTML page: no scripts, and nothing fetched."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from hydrovalue.reports.charts.canvas import Chart
from hydrovalue.reports.summaries.parts import Summary, Table
from hydrovalue.reports.warning_order import ordered_warnings
from hydrovalue.runtime.alerts import is_accepted, warnings_shown


@dataclass(frozen=True)
class Page:
    summary: Summary
    lead: list[Table]
    """Shown before the summary's own tables."""
    charts: list[Chart]
    origin: dict[str, Any]
    """Holds `version` and `inputs_sha256`."""

    def write(self, name: str, path_of: Callable[[str], Path]) -> None:
        """Write the page, and the charts that have a file of their own."""
        figures = []
        for chart in self.charts:
            image = chart.render("png" if chart.file else "svg")
            if chart.file:
                path_of(chart.file).write_bytes(image)
            kind = "image/png" if chart.file else "image/svg+xml"
            figures.append((chart, f"data:{kind};base64,{base64.b64encode(image).decode()}"))
        warnings = ordered_warnings(text for text in warnings_shown() if not is_accepted(text))
        html = _template().render(
            summary=self.summary,
            lead=self.lead,
            figures=figures,
            origin=self.origin,
            warnings=warnings.first,
            routine=warnings.last,
            accepted=[text for text in warnings_shown() if is_accepted(text)],
        )
        path_of(name).write_text(html, encoding="utf-8")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(files("hydrovalue.reports").joinpath("page.html").read_text("utf-8"))
