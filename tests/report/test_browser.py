"""The HTML as a browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from tests.report.samples import HOSTILE, evolving, level

NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = next(filter(None, map(shutil.which, NAMES)), None)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
WIDTHS = (1200, 360)
# A window cannot be as narrow as a phone, but a frame can.
MEASURE = """
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")]
  .map(({contentDocument: page}) => {
    const all = selector => [...page.querySelectorAll(selector)];
    const box = element => element.getBoundingClientRect();
    const overflow = element => element.scrollWidth - element.clientWidth;
    const fraction = page.querySelector("mfrac");
    return {
      tops: [".verdict", ".diagnosis", ".reasons", "li", "math", "img", "details"]
        .map(selector => box(page.querySelector(selector)).top),
      overflow: [page.documentElement, page.querySelector(".reasons").parentNode, ...all("dd")]
        .map(overflow).reduce((a, b) => Math.max(a, b)),
      stacked: box(fraction.children[0]).bottom <= box(fraction.children[1]).top,
      images: all("img").filter(image => image.naturalWidth > 0).length,
      folded: all("details").map(element => box(element).height),
      loaded: page.defaultView.performance.getEntriesByType("resource").length,
      scripts: page.scripts.length,
    };
  }));
"""


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome on the PATH")
def test_a_report_wide_and_narrow(tmp_path):
    levels = tuple(level(n, err_u=1 / n, err_max=2 / n) for n in range(8, 48))
    report = replace(evolving(), levels=levels, notes=(HOSTILE, "a/long/path" * 12))
    source = html.escape(report.render("html"))
    frames = "".join(
        f'<iframe width="{w}" height="700" srcdoc="{source}"></iframe>' for w in WIDTHS
    )
    page = tmp_path / "frames.html"
    page.write_text(f'<meta charset="utf-8"><script>{MEASURE}</script>{frames}', encoding="utf-8")
    # Chromium does not start as root with its sandbox.
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *FLAGS.split(), *as_root, f"--user-data-dir={tmp_path}/data", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120)
    views = json.loads(re.search(r"<body>(.*)</body>", dom.stdout)[1])
    assert len(views) == len(WIDTHS)
    for view in views:
        assert view["tops"] == sorted(view["tops"])
        assert view["tops"][2] < 500
        assert view["overflow"] == 0
        assert view["stacked"]
        assert (view["images"], view["loaded"], view["scripts"]) == (5, 0, 0)
        assert max(view["folded"]) < 60
