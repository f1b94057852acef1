"""Draws sureopt's figures with Matplotlib, which is imported only when one is drawn."""

from sureopt_matplotlib._plotter import MatplotlibPlotter

__all__ = ["MatplotlibPlotter"]
