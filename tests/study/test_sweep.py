from concurrent.futures import ThreadPoolExecutor

import pytest

from fracverify import Degrees, InputError, sweep


def test_an_executor_gives_the_same_studies_in_order():
    arguments = ("x^(alpha+1) - x", [1.3, "3/2"], [0, Degrees(1, 0)])
    plain = sweep(*arguments, max_elements=128)
    with ThreadPoolExecutor(2) as executor:
        threaded = sweep(*arguments, max_elements=128, executor=executor)
    assert plain.verdict == "pass"
    assert plain.to_dict() == threaded.to_dict()
    cases = [(study.inputs["alpha"], study.inputs["degrees"]["p"]) for study in plain.studies]
    assert cases == [(1.3, 0), (1.3, 1), (1.5, 0), (1.5, 1)]


def test_one_failing_case_does_not_lose_the_others():
    report = sweep("x^0.6 - x", [1.9, 1.2], [0], max_elements=256)
    assert [study.verdict for study in report.studies] == ["inconclusive", "pass"]
    assert report.verdict == "inconclusive"
    for kind in ("text", "json", "markdown", "latex", "html"):
        assert "integrable" in report.render(kind)
    assert len(report.render("csv").splitlines()) == 7


def test_input_that_no_case_can_use_is_refused():
    with pytest.raises(InputError, match="foo"):
        sweep("foo(x)", [1.2, 1.5])
