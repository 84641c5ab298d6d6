"""A slow rate is excused only when the projection is slow too and the solver is close to it."""

import numpy as np
import pytest

from fracverify.study.excuses import best_is_slow
from fracverify.study.predictions import Prediction
from fracverify.verdicts.slopes import ErrorSequence

ELEMENTS = 2.0 ** np.arange(2, 11)


def excuse(name, best_rate, factor):
    def series(errors):
        return {name: ErrorSequence(ELEMENTS, errors, 0 * errors, 0 * errors, adaptive=False)}

    best = ELEMENTS**-best_rate
    predicted = {name: Prediction(2.0, "proven", "smooth u")}
    return best_is_slow(series(factor * best), series(best), predicted)


@pytest.mark.parametrize("field", ["u", "sigma"])
def test_the_excuse_names_the_field_whose_projection_is_slow(field):
    assert f"approximation of {field} on" in excuse(f"err_{field}", best_rate=1, factor=1.01)


def test_a_projection_at_the_predicted_rate_excuses_nothing():
    assert excuse("err_u", best_rate=2, factor=1.01) == ""


def test_an_error_far_above_the_projection_is_not_excused():
    assert excuse("err_u", best_rate=1, factor=100) == ""
