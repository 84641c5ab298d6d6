import pytest

from fracverify.study.paper import Claim


@pytest.mark.parametrize(
    ("relation", "holds"),
    [
        ("about", [False, True, False]),
        ("at least", [False, True, True]),
        ("above", [False, False, True]),
        ("below", [True, False, False]),
    ],
)
def test_every_kind_of_claim_can_fail(relation, holds):
    claim = Claim("est", relation, 2)
    assert [claim.holds(observed, adaptive=False) for observed in (1.8, 2.02, 2.2)] == holds
    assert not claim.holds(None, adaptive=False)
