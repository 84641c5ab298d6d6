import os
import signal
import subprocess
import sys

import pytest

# A worker holds the parent's stdout, so that pipe ends only when the worker has gone too.
SCRIPT = """
import os, signal, sys, time
from fracverify.study.workers import worker_pool

signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
with worker_pool(1) as pool:
    worker = pool.submit(os.getpid).result()
    busy = pool.submit(time.sleep, 300)
    while not busy.running():
        time.sleep(0.01)
    print(worker, flush=True)
    busy.result()
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_its_parent(number):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", SCRIPT], **pipes) as parent:
        worker = int(parent.stdout.readline())
        parent.send_signal(number)
        try:
            parent.communicate(timeout=60)
        except subprocess.TimeoutExpired:
            os.kill(worker, signal.SIGKILL)
            pytest.fail("the worker was left running")
    assert parent.returncode in (143, -signal.SIGKILL)
