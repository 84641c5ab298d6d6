"""The one place where a file's bytes become either text or arrays."""

import json
import re

from fracverify.outside.files import formats
from fracverify.outside.files.decoding import decode
from fracverify.outside.files.saved import Column, Unreadable

#: Bytes within which a text format shows what it is.
_OPENING = 2**12
_VTK = re.compile(rb"# vtk DataFile|(?:<[?!][^>]*>\s*)*<VTKFile", re.IGNORECASE)
# A line of JSON that a table could hold: [0.5, 1.0], {"N": 8, "e": 0.1} or "N": [8, 16].
_JSON_ROW = re.compile(
    r'^[ \t\[{,]*(?:"[^"\n]*": *)?[\[{][^][{}\n,]*,[^][{}\n]*[]}][]} \t,]*$', re.MULTILINE
)
# A record for each point, which no reader of tables takes for a row.
_JSON_POINT = re.compile(r'\{(?=[^{}]*"[xt]": ?[-0-9])(?=[^{}]*"u": ?[-0-9])')


def load(content: bytes) -> str | list[Column]:
    """Return the variables of a file of arrays, or the text of any other, or of a workbook.

    VTK and JSON are refused by name, since their numbers could pass for a table.
    """
    if (sheet := formats.load_workbook(content)) is not None:
        content = sheet.encode()
    if formats.is_binary(content):
        return formats.load_binary(content)
    # Without its zeros and byte-order mark, an opening in any Unicode encoding is ASCII.
    opening = content[:_OPENING].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if _VTK.match(opening):
        raise Unreadable(
            "VTK files are not read: save the table as CSV, as ParaView's Save Data does"
        )
    text = decode(content)
    if opening.startswith((b"[", b"{")) and _is_json(text):
        raise Unreadable(
            "JSON is not read: save the values as CSV, with a column for each quantity"
        )
    return formats.load_octave(text) if formats.is_octave(text) else text


def _is_json(text: str) -> bool:
    """Whether a text is JSON, and not also a table with a row or a column on each line."""
    if len(_JSON_POINT.findall(text[:_OPENING])) > 1:
        return True
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        return False
    # A lone row is the final value of an ODE.
    is_lone_row = isinstance(document, list) and '"' not in text and "\n" not in text.strip()
    return len(_JSON_ROW.findall(text)) < (1 if is_lone_row else 2)
