"""JSON that every parser accepts."""

import json
import math
from collections.abc import Mapping
from typing import Any

SCHEMA = 1


def plain(value: Any) -> Any:
    """Return `value` with NumPy types made built-in, and NaN and infinities made None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def to_json(content: Mapping[str, Any]) -> str:
    """Return `content` as strict JSON, with the schema number first."""
    return json.dumps({"schema": SCHEMA, **plain(content)}, indent=2, allow_nan=False)
