"""The manual's examples run, and print what it shows."""

import re
import shlex
from pathlib import Path

import pytest

from fracverify.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    pattern = r"^```(python|output|console)\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def assert_shown(shown, printed):
    """The shown lines appear in order; ``...`` stands for anything."""
    remaining = iter(" ".join(line.split()) for line in printed.splitlines())
    for line in filter(str.strip, shown):
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
        if line.strip() != "...":
            assert any(re.fullmatch(pattern, found) for found in remaining), f"{line}\n{printed}"


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, text in blocks(page):
        if language == "python":
            capsys.readouterr()
            exec(compile(text, f"<{page.name}>", "exec"), namespace)
            continue
        if language == "output":
            assert_shown(text.splitlines(), capsys.readouterr().out)
            continue
        for session in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, *shown = session.splitlines()
            program, *arguments = shlex.split(command, comments=True)
            assert program == "fracverify"
            capsys.readouterr()
            status = main(arguments)
            assert status == 0 or shown, command
            assert_shown(shown, "".join(reversed(capsys.readouterr())))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
