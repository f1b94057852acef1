"""Draws sureopt's figures with Plotly, which is imported only when one is drawn."""

from sureopt_plotly._plotter import PlotlyPlotter

__all__ = ["PlotlyPlotter"]
