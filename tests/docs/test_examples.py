import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from examples import grunwald, grunwald_bug


def verdicts(text):
    return re.findall(r"^Verdict: (\w+)", text, re.MULTILINE)


def test_grunwald(capsys):
    grunwald.main()
    out = capsys.readouterr().out
    assert verdicts(out) == ["pass", "inconclusive"]
    assert re.search(r"err_u +1\.00 +1\.00 +inconclusive +the regularity of u", out)


def test_grunwald_with_a_bug(capsys):
    grunwald_bug.main()
    assert verdicts(capsys.readouterr().out) == ["fail"]


def test_pycaputo(capsys):
    pytest.importorskip("pycaputo", reason="pycaputo is not installed: pip install pycaputo")
    from examples import pycaputo_l2

    pycaputo_l2.main()
    assert verdicts(capsys.readouterr().out) == ["pass", "fail"]


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_round_trip_through_c():
    script = Path(grunwald.__file__).parent / "round_trip" / "run.sh"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(
        ["sh", script], env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert verdicts(result.stdout) == ["pass"], result.stderr
