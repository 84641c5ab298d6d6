"""The lists and NAME=VALUE pairs that options hold."""

from typing import Any

from manufactured.errors import InputError


def split_commas(text: str) -> list[str]:
    """Split text at the commas that are outside all brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts]


def read_list(text: str, option: str) -> list[str]:
    """Split a comma-separated option into its entries."""
    entries = split_commas(text.strip().removeprefix("[").rstrip("],"))
    if not all(entries):
        raise InputError(f"{option} has an empty entry: separate the values by single commas")
    return entries


def read_numbers(text: str, option: str) -> list[float]:
    """Read a comma-separated list of numbers, such as ``0,1/3,1``."""
    from manufactured.parsing import parse_number

    return [float(parse_number(entry, name=option)) for entry in read_list(text, option)]


def read_pairs(entries: list[str] | None, option: str, example: str) -> dict[str, str]:
    """Read a repeated NAME=VALUE option."""
    pairs: dict[str, str] = {}
    for entry in entries or []:
        name, _, value = (part.strip() for part in entry.partition("="))
        if not name or not value:
            raise InputError(f"{option} {entry!r} is not understood: write {option} {example}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} two values: keep one")
    return pairs


def read_singularities(entries: list[str] | None) -> dict[str, Any] | None:
    """Read --singularity: POINT=EXPONENT, or with several variables t:POINT=EXPONENT."""
    if entries == ["none"]:
        return {}
    if not any(":" in entry for entry in entries or []):
        return read_pairs(entries, "--singularity", "0=0.6") or None
    by_variable: dict[str, list[str]] = {}
    for entry in entries or []:
        variable, colon, rest = (part.strip() for part in entry.partition(":"))
        if not colon:
            raise InputError(f"--singularity {entry} needs its variable, as in t:0=0.6 or t:none")
        by_variable.setdefault(variable, []).append(rest)
    return {name: read_singularities(pairs) for name, pairs in by_variable.items()}


def read_domain(entries: list[str] | None) -> dict[str, tuple[str, str]] | None:
    """Read --domain. The ends stay text, so that pi and 0.1 are read exactly."""
    domain = {}
    for name, text in read_pairs(entries, "--domain", "x=-1,1").items():
        # A first attempt keeps the brackets, for ends such as (1+pi)/2.
        ends = split_commas(text)
        if len(ends) == 1 and text[0] in "([" and text[-1] in ")]":
            ends = split_commas(text[1:-1])
        if len(ends) != 2 or not all(ends):
            raise InputError(
                f"--domain {name}={text} is not understood: give two ends, as in "
                f"--domain {name}=-1,1, and repeat --domain for each variable"
            )
        domain[name] = (ends[0], ends[1])
    return domain or None
