"""The memory and the threads that a solve may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from math import log

from threadpoolctl import ThreadpoolController

from fracverify.dpg.chain import block_length
from fracverify.dpg.degrees import Degrees
from fracverify.dpg.exponentials import CUTOFF, SLOW_POINTS, STEP
from fracverify.dpg.memory_limits import cgroup_limits, ulimit_room
from manufactured.errors import InputError

# The rest is left to the interpreter and to other programs.
USABLE_SHARE = 0.75
# Assumed where the system does not tell.
FALLBACK_MEMORY = 16 * 2**30


def machine_memory() -> int:
    """Return the bytes that this process may use: the machine's, or less if a limit says so."""
    return min([*_fixed_limits(), *ulimit_room()], default=FALLBACK_MEMORY)


@cache
def _fixed_limits() -> tuple[int, ...]:
    limits = list(cgroup_limits())
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return tuple(limits)


def check_memory(elements: int, degrees: Degrees, two_sided: bool = False) -> None:
    """Refuse a solve that would not fit in memory, before any of it is allocated."""
    p, q, m, n = degrees.p, degrees.q, degrees.m, degrees.n
    state = p + 4 + SLOW_POINTS + log(CUTOFF * elements) / STEP
    doubles = (p + 3) * state + (m + n + 2) * (p + q + n + 6) + 6 * (p + q + n + 6)
    if two_sided:
        length = block_length(degrees)
        # Each block also has a rotation, and keeps up to one unknown for each moment.
        doubles += (p + 3) * state + (state + (p + 1) * length) ** 2 / length
    limit = USABLE_SHARE * machine_memory()
    if 8 * doubles * elements > limit:
        raise InputError(
            f"{elements:,} elements need about {_size(8 * doubles * elements)}, and the "
            f"limit here is {_size(limit)} of memory: "
            f"use at most {int(limit / (8 * doubles)):,} elements at these degrees"
        )


def _size(size: float) -> str:
    return f"{size / 1e9:.0f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS on one thread, which is faster for small blocks.

    The setting is global, so it is restored when the last of any concurrent solves ends.
    """
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()
