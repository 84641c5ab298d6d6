"""Plots of u and f show the right values in the right places."""

import numpy as np
import pytest

from fracverify.report.derivation_plot import derivation_figure
from manufactured import manufacture


def test_a_curve_is_cut_at_a_break_point_and_scaled_without_its_pole():
    _, load = derivation_figure(manufacture("|x - 1/3|", 1.9)).axes
    left, right = load.lines
    assert left.get_xdata()[-1] == 1 / 3 < right.get_xdata()[0]
    assert right.get_ydata().min() < -1e10
    assert load.get_ylim()[0] > -100
    assert "cut off" in load.get_title()


@pytest.mark.parametrize(
    ("u", "titles"),
    [
        ("x + 10 t", ["$u(x, t)$"]),
        ("x + 10 y + t", ["$t$ = 0.25", "$t$ = 0.5", "$t$ = 1"]),
        ("x + 10 y + z t", ["$z$ = 0.4, $t$ = 0.25", "$t$ = 0.5", "$t$ = 1"]),
    ],
)
def test_maps_have_x_across_and_the_next_variable_up(u, titles):
    figure = derivation_figure(manufacture(u, equation="u_t + 2u", domain={"x": (-1, 1)}))
    panels = [panel for panel in figure.axes if panel.images]
    assert len(panels) == 2 * len(titles)
    for panel, title in zip(panels, titles, strict=False):
        assert panel.get_title().endswith(title)
    for panel, factor in ((panels[0], 1), (panels[-1], 2)):
        (image,) = panel.images
        assert list(image.get_extent()) == [-1, 1, 0, 1]
        values = image.get_array()
        rises = values[0, -1] - values[0, 0], values[-1, 0] - values[0, 0]
        np.testing.assert_allclose(rises, (2 * factor, 10 * factor), rtol=0.01)
