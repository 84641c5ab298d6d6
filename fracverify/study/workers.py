"""A pool of processes that never outlive the command that started them."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

# A worker that runs a user's program gets this long to end it, and to remove its files.
CLEAN_UP_SECONDS = 2.0


@contextmanager
def worker_pool(workers: int) -> Iterator[Executor]:
    """Yield an executor. On any exception its workers are ended at once, not waited for."""
    others = set(multiprocessing.active_children())
    # A forked worker could inherit a lock that the progress display's thread holds.
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield executor
    except BaseException:
        running = set(multiprocessing.active_children()) - others
        for worker in running:
            worker.terminate()
        for worker in running:
            worker.join(CLEAN_UP_SECONDS)
            worker.kill()
        raise
    finally:
        executor.shutdown(cancel_futures=True)


def _start_worker() -> None:
    # Ctrl-C reaches the whole process group, and it is the parent that answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # This import is slow, so it waits until the worker can be ended.
    from fracverify.problem import TheoryWarning

    # The studies carry this warning as a note.
    warnings.filterwarnings("ignore", category=TheoryWarning)


def _end_with_parent() -> None:
    """Cover the signals that leave the parent no time to clean up, such as SIGKILL."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(CLEAN_UP_SECONDS)
        os._exit(1)
