"""The figure that users get, which they may save or show from any thread."""

from typing import Any

from matplotlib.figure import Figure

from fracverify.report.drawing import drawing


class GuardedFigure(Figure):
    """A figure that is measured and rendered under `drawing`."""

    @drawing()
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)

    @drawing()
    def get_tightbbox(self, *args: Any, **kwargs: Any) -> Any:
        return super().get_tightbbox(*args, **kwargs)

    @drawing()
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        super().savefig(*args, **kwargs)
