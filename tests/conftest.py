import gc
import os

from hypothesis import HealthCheck, settings

# The test processes already use every core, and BLAS's own threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Searching SymPy's caches for garbage at the default rate costs a twentieth of the run.
gc.set_threshold(50_000, 20, 100)

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "thorough", parent=settings.get_profile("quick"), derandomize=False, max_examples=500
)
settings.load_profile("quick")
