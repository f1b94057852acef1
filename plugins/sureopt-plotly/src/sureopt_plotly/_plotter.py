import html
import json
from typing import Any

import attrs

import sureopt as so
from sureopt_plotly._traces import layout_of, traces_of

# A chart is drawn when it first comes into view, so a report with hundreds opens at once.
_LOADER = """
const charts = new IntersectionObserver(entries => entries.forEach(({isIntersecting, target}) => {
  if (!isIntersecting) return;
  charts.unobserve(target);
  const {data, layout} = JSON.parse(target.dataset.chart);
  const config = {responsive: true, displaylogo: false, showSendToCloud: false};
  Plotly.newPlot(target, data, layout, config);
}));
addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll("[data-chart]").forEach(chart => charts.observe(chart)));
"""


@attrs.frozen(kw_only=True)
class PlotlyPlotter(so.Plotter):
    """Interactive figures, as HTML that works offline."""

    formats = ("html",)

    height: int = so.option(440, "In pixels.", at_least=200, at_most=4000)

    def draw(self, figure: so.Figure, ax: Any = None) -> Any:
        """Returns a `plotly.graph_objects.Figure`. `ax` may be one to add to."""
        from plotly import graph_objects

        chart = graph_objects.Figure(layout={"template": "none"}) if ax is None else ax
        return chart.add_traces(traces_of(figure)).update_layout(layout_of(figure, self.height))

    def render(self, figure: so.Figure, format: str) -> bytes:
        head = f'<meta charset="utf-8"><title>{html.escape(figure.title)}</title>{self.preamble()}'
        body = self.embed(figure)
        if figure.reading:
            body += f'<p style="font-family:sans-serif">{html.escape(figure.reading)}</p>'
        return f"<!doctype html><html><head>{head}</head><body>{body}</body></html>".encode()

    def recognizes(self, contents: bytes) -> bool:
        return b'</script></head><body><div style="height:' in contents and (
            b"JSON.parse(target.dataset.chart)" in contents
        )

    def embed(self, figure: so.Figure, rendered: bytes | None = None) -> str:
        chart = json.dumps({"data": traces_of(figure), "layout": layout_of(figure, self.height)})
        return f'<div style="height:{self.height}px" data-chart="{html.escape(chart)}"></div>'

    def preamble(self) -> str:
        from plotly.offline import get_plotlyjs

        return f"<script>{get_plotlyjs()}</script><script>{_LOADER}</script>"
