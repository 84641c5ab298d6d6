"""Clocks and memory meters."""

import resource
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean
from typing import Any


def best_times(
    *tasks: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Return each task's shortest time. They take turns, so that all meet the same machine."""
    times = [float("inf")] * len(tasks)
    for _ in range(repeats):
        for index, task in enumerate(tasks):
            start = clock()
            task()
            times[index] = min(times[index], clock() - start)
    return times


def mean_ratio(
    long: Callable[[], object], short: Callable[[], object], calls: int, rounds: int
) -> float:
    """Return the ratio of two tasks' mean times, with `calls` of the short one in each round.

    Best times would favour the short task, which more often fits into a quiet moment.
    """
    times = [best_times(long, *[short] * calls, repeats=1) for _ in range(rounds)]
    return fmean(row[0] for row in times) / fmean(entry for row in times for entry in row[1:])


def peak_memory(task: Callable[[], object]) -> int:
    """Return the most bytes that a task has allocated at once."""
    tracemalloc.start()
    try:
        task()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def python_command(*arguments: str) -> Callable[[], object]:
    """Return a task that runs this Python with `arguments` in a new process."""
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return the result of a call in a new process, and that process's peak memory in bytes."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as executor:
        return executor.submit(_metered, function, arguments).result()


def _metered(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    result = function(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
