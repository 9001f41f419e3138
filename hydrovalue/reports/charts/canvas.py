"""A chart, its house style, and its way into SVG or PNG."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

BLUE, ORANGE, GREEN, RED, PURPLE, GREY, INK = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#8a949e",
    "#1c2833",
)
METHOD_COLOURS = {1: ORANGE, 2: PURPLE, 3: GREEN, 4: BLUE, 5: RED, 6: INK}
WIDTH_INCHES = 10.0
_DPI = {"svg": 72, "png": 150}

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "font.size": 9.5,
    "grid.color": "#e6e9ec",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "hydrovalue",
    "svg.image_inline": True,
    "text.parse_math": False,
    "text.usetex": False,
}


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    draw: Callable[[Figure], None]
    height_inches: float = 3.4
    file: str | None = None
    """The PNG file that holds it too."""

    def render(self, kind: Literal["svg", "png"]) -> bytes:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            # A name may need another font. Browsers find one; a PNG shows a box.
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            layout = ConstrainedLayoutEngine()
            figure = Figure(figsize=(WIDTH_INCHES, self.height_inches), dpi=_DPI[kind], layout=layout)
            (FigureCanvasSVG if kind == "svg" else FigureCanvasAgg)(figure)
            self.draw(figure)
            layout.execute(figure)
            figure.set_layout_engine(None)  # or saving would draw everything twice
            image = io.BytesIO()
            figure.savefig(image, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
        return image.getvalue()
