"""Our PNG files, against Matplotlib's own."""

import io

import numpy as np
import pytest
from matplotlib.image import imread

from tilebeam._output.plots import style


def both(figure):
    theirs = io.BytesIO()
    figure.savefig(theirs, format="png")
    return imread(io.BytesIO(style.render(figure))), imread(io.BytesIO(theirs.getvalue()))[..., :3]


def test_a_picture_keeps_every_pixel():
    figure = style.sheet(1.1, 0.7, "")
    figure.figimage(np.random.default_rng(0).random((40, 50, 3)), 7, 9)
    assert np.array_equal(*both(figure))


@pytest.mark.parametrize("place", [{}, {"ha": "right", "va": "top"}, {"ha": "center", "rotation": 90}])
def test_text_stands_where_matplotlib_puts_it(place):
    figure = style.sheet(2, 2, "")
    figure.text(0.5, 0.5, "−1.5 gθ°", fontweight="bold", **place)
    figure.text(0.1, 0.1, "\u200b")
    ours, theirs = (np.argwhere(each[..., 0] < 0.5) for each in both(figure))
    assert np.r_[ours.min(0), ours.max(0)] == pytest.approx(np.r_[theirs.min(0), theirs.max(0)], abs=4)
    assert len(ours) == pytest.approx(len(theirs), rel=0.2)
