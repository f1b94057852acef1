"""Files are drawn on reused axes, with a frame of our own. They must look like `draw`'s figure."""

import io
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread
from scipy import ndimage

import sureopt as so

PLOTTER = so.load_plotter("matplotlib", dpi=72)
X, Y = np.array([0.0, 1.0, 3.0]), np.array([3.0, 1.0, 2.0])


def figure(*series, **parts):
    return so.Figure("sample", "A title\nin two lines", "Across", "Upwards", series, **parts)


FIGURES = {
    "bands": figure(
        so.Series("first", X, Y, y_interval=(Y - 1, Y + 1)),
        so.Series("second", X, -Y, style=1, y_interval=(-Y - 1, [0, np.inf, 0])),
    ),
    "rows": figure(
        so.Series("a", [5, 7], [0, 1], "points", x_interval=([4, 6], [6, np.inf])),
        rows=("one", "another\nof two lines"),
    ),
    "offsets": figure(so.Series("far", 1e9 * X, 1e6 + Y / 100, "points", 2)),
    "a range": figure(so.Series("flat", X, 0 * Y + 0.4), y_range=(0, 1)),
    "nothing finite": figure(so.Series("endless", [np.inf], [np.nan], "points")),
}


def by_matplotlib(figure, format):
    file = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        PLOTTER.draw(figure).savefig(file, format=format, dpi=72)
    return file.getvalue()


@pytest.mark.parametrize("name", FIGURES)
def test_a_file_has_the_text_and_the_ink_of_matplotlibs_own_axes(name):
    def texts(svg):
        nodes = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
        return sorted(node.text for node in nodes)

    shown = FIGURES[name]
    assert texts(PLOTTER.render(shown, "svg")) == texts(by_matplotlib(shown, "svg"))
    pictures = PLOTTER.render(shown, "png"), by_matplotlib(shown, "png")
    ours, theirs = (imread(io.BytesIO(each))[..., :3].min(axis=2) < 0.97 for each in pictures)
    for one, other in ((ours, theirs), (theirs, ours)):
        assert not (one & ~ndimage.binary_dilation(other, np.ones((9, 9)))).any()


def test_a_file_does_not_depend_on_what_was_drawn_before_or_beside_it():
    def svg(name):
        return PLOTTER.render(FIGURES[name], "svg")

    def png(name):
        return PLOTTER.render(FIGURES[name], "png")

    assert [*map(svg, FIGURES)] == [*map(svg, reversed(FIGURES))][::-1]
    with ThreadPoolExecutor(3) as pool:
        assert [*pool.map(png, FIGURES)] == [*map(png, FIGURES)]


def test_a_users_style_still_shows_in_files():
    with mpl.rc_context({"axes.facecolor": "#123456"}):
        assert b"#123456" in PLOTTER.render(FIGURES["bands"], "svg")
    assert b"#123456" not in PLOTTER.render(FIGURES["bands"], "svg")
