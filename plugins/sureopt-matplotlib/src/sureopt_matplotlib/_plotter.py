import base64
import html
from typing import Any

import attrs

import sureopt as so
from sureopt_matplotlib._marks import is_ours


@attrs.frozen(kw_only=True)
class MatplotlibPlotter(so.Plotter):
    """Figures for print, as SVG, PNG or PDF."""

    formats = ("svg", "png", "pdf")

    width: float = so.option(5.6, "In inches.", at_least=3, at_most=30)
    height: float = so.option(3.5, "In inches, without the legend.", at_least=2, at_most=30)
    dpi: int = so.option(200, "Of a PNG.", at_least=30, at_most=1200)

    def draw(self, figure: so.Figure, ax: Any = None) -> Any:
        """Returns a `matplotlib.figure.Figure`. To show it in a window, pass pyplot's axes."""
        from sureopt_matplotlib import _drawing

        if ax is None:
            return _drawing.standalone(figure, self.width, self.height)
        _drawing.draw_into(ax, figure)
        return ax.figure

    def render(self, figure: so.Figure, format: str) -> bytes:
        from sureopt_matplotlib import _files

        return _files.render(figure, format, self.width, self.height, self.dpi)

    def recognizes(self, contents: bytes) -> bool:
        return is_ours(contents)

    def embed(self, figure: so.Figure, rendered: bytes | None = None) -> str:
        data = base64.b64encode(rendered or self.render(figure, "svg")).decode()
        return f'<img alt="{html.escape(figure.title)}" src="data:image/svg+xml;base64,{data}">'
