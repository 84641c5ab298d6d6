"""The operators of an equation. Each is one class, which says all that the product knows of it."""

import pkgutil
from importlib import import_module

from manufactured.operators.base import OPERATORS, Operator, U, Unknown, operators_in, outermost
from manufactured.operators.primitives import Abel, diff

__all__ = ["OPERATORS", "Abel", "Operator", "U", "Unknown", "diff", "operators_in", "outermost"]

# A class registers itself, so a new module here is all that a new operator needs.
for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
