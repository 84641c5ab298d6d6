import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from fracverify import Degrees, InputError, Mesh, Problem, solve
from fracverify.dpg import resources


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_a_size_beyond_the_memory_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(resources, "machine_memory", lambda: 2 * 10**9)
    with pytest.raises(InputError, match=r"limit here is \d GB.*at most [\d,]+ elements"):
        solve(Problem(1.5, lambda x: pytest.fail("f was called")), Mesh.uniform(10**6), Degrees())


def test_blas_threads_are_limited_and_restored():
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        with resources.single_threaded_blas():
            with resources.single_threaded_blas():
                pass
            assert blas_threads() <= {1}
        assert blas_threads() == before
