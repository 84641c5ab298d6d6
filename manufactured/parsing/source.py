"""The text being read, and errors that point into it."""

from dataclasses import dataclass

from manufactured.errors import InputError

#: Characters shown on each side of an error, so that the excerpt fits a terminal line.
_CONTEXT = 32


@dataclass(frozen=True)
class Source:
    """A user's text, and what messages call it."""

    text: str
    name: str

    def error(self, position: int, cause: str) -> InputError:
        """Return an error that shows the text with a caret under ``position``."""
        start, stop = max(position - _CONTEXT, 0), position + _CONTEXT
        lead = "..." if start else ""
        tail = "..." if stop < len(self.text) else ""
        shown = "".join(c if c.isprintable() else " " for c in self.text[start:stop])
        caret = " " * (len(lead) + position - start) + "^"
        return InputError(
            f"cannot read {self.name} at column {position + 1}: {cause}\n"
            f"  {lead}{shown}{tail}\n  {caret}"
        )
