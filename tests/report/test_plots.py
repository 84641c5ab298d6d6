import io
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

from fracverify.report.figures import image_bytes
from tests.report.samples import HOSTILE, evolving, level, table


def test_a_panel_for_each_direction_and_profile():
    report = evolving()
    joint, space, time, along_x, along_t = report.plot().axes
    assert list(joint.lines[0].get_ydata()) == [one.errors["err_u"] for one in report.levels]
    assert joint.get_title().startswith("$u = t^{2}")
    assert list(space.lines[0].get_ydata()) == [n**-2 for n in (8, 16, 32, 64)]
    assert list(time.lines[0].get_xdata()) == [12, 24, 48, 96]
    assert time.get_title() == "order in $t$: fail"
    assert len(along_x.get_legend().get_texts()) == 3
    assert tuple(along_t.lines[-1].get_ydata()) == report.diagnosis.profiles[-1].errors


def test_users_text_is_drawn_as_it_is():
    names = [r"$\nonsense{$", "_hidden", r"a\$b$", HOSTILE]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        svg = image_bytes(table(*names).plot(), "svg").decode()
    assert [name for name in names[:3] if f"{name}: 2.00" not in svg] == []
    assert "<script>" not in svg


def test_plots_from_several_threads():
    def draw(index):
        # Each label is new to matplotlib, so that its parser of mathematics has to run.
        report = table("error")
        figure = replace(report, inputs={**report.inputs, "u": f"x**({index + 1}/11)"}).plot()
        if index % 4 == 3:
            return figure.savefig(io.BytesIO(), format="png", dpi=30)
        return image_bytes(figure, ("pdf", "svg")[index % 2])

    before, interval = matplotlib.rcParams.copy(), sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            images = list(pool.map(draw, range(8)))
    finally:
        sys.setswitchinterval(interval)
    assert dict.items(matplotlib.rcParams) == dict.items(before)
    assert images[:2] == [draw(0), draw(1)]
    assert b"/Type3" not in images[0]


@pytest.mark.parametrize(
    "errors", [(1e308, 1e150, 1e-320), (1e-199, 1e199, 1), (np.inf, np.nan, 0), (1, 1, 1)]
)
def test_extreme_errors_while_numpy_raises(errors):
    levels = tuple(level(8 << i, error=np.float64(error)) for i, error in enumerate(errors))
    report = replace(table("error"), levels=levels)
    with np.errstate(all="raise"):
        for kind in ("text", "json", "csv", "markdown", "latex", "html"):
            assert "error" in report.render(kind)
        assert set(np.geterr().values()) == {"raise"}
