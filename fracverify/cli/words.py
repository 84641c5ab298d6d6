"""Telling options from formulas that start with a minus sign."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, pairwise

from manufactured.errors import InputError

# Alone after a minus sign, these are formulas and not mistyped options.
KNOWN_LETTERS = "xyzteπα"


def arguments_last(words: Sequence[str], takes_value: Mapping[str, bool]) -> list[str]:
    """Return a command's words with the arguments behind ``--``, where ``-x^2`` is no option.

    `takes_value` has every flag of the command.
    """
    parameters = {
        word.removeprefix("--param=").partition("=")[0].strip()
        for before, word in pairwise(["", *words])
        if before == "--param" or word.startswith("--param=")
    }
    flags = {word.partition("=")[0] for word in words}
    options: list[str] = []
    arguments: list[str] = []
    rest = iter(words)
    for word in rest:
        if word == "--":
            arguments += rest
        elif takes_value.get(word):
            value = list(islice(rest, 1))
            options += [word, *value]
            if not value:
                return options  # The parser says what is missing.
        elif word in takes_value or word.startswith("--"):
            options.append(word)
        elif not word.startswith("-") or re.split(r"\W", word[1:])[0] in parameters:
            arguments.append(word)
        elif "-" + word in takes_value and "-" + word not in flags:
            raise InputError(f"{word} is not an option: write -{word}")
        else:
            (options if _is_short_option(word) else arguments).append(word)
    return [*options, "--", *arguments]


def _is_short_option(word: str) -> bool:
    """Whether `word` is like ``-v``, ``-p2`` or ``-oFILE``."""
    if len(word) == 2:
        return word[1].isalpha() and word[1] not in KNOWN_LETTERS
    return re.fullmatch(r"-o.+|-[pqmn]-?\d+", word) is not None
