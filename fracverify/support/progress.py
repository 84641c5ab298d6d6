"""How a long run says how far it has come."""

from collections.abc import Callable

Progress = Callable[[str], None]
