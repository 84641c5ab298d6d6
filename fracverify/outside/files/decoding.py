"""Bytes to text, whatever program saved them."""

import codecs
import re
from pathlib import Path

from fracverify.outside.files.saved import Unreadable

#: Room for some four million rows of text.
MAX_BYTES = 200 * 2**20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a", ""),
        **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000\f", " "),
        **dict.fromkeys("−–", "-"),
        **dict.fromkeys("“”", '"'),
        **{chr(0xFF01 + k): chr(0x21 + k) for k in range(94)},  # full-width ASCII
    }
)
# Translating only these runs is many times faster than translating a long text.
_UNUSUAL = re.compile(r"[^\t\n\r -~]+")


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that is not too large."""
    try:
        with path.open("rb") as file:
            # A pipe has the size 0.
            content = file.read(min(path.stat().st_size or MAX_BYTES, MAX_BYTES) + 1)
    except OSError as error:
        raise Unreadable(f"cannot open it ({error.strerror})") from None
    if len(content) > MAX_BYTES:
        raise Unreadable(f"it is larger than the limit of {MAX_BYTES // 2**20} MB")
    return content


def decode(content: bytes) -> str:
    """Return the text of a file, with plain spaces, minus signs and line ends."""
    text = _characters(content)
    if not text.isascii() or "\f" in text or "\x1a" in text:
        text = _UNUSUAL.sub(lambda match: match[0].translate(_PLAIN), text)
    text = text.rstrip("\0")
    if "\0" in text:
        raise Unreadable(
            "it is neither text nor a .npy, .npz, .mat, HDF5 or .xlsx file: save it as CSV"
        )
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _characters(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    # Without a mark, UTF-16 shows by the zero in every other byte of its digits.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")) if 0 in content else ():
        if 4 * content[start::2].count(0) > len(content) > 20 * content[1 - start :: 2].count(0):
            return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Legacy code pages agree on digits and separators, so the choice affects only labels.
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
