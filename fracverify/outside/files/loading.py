"""The one place where a file's bytes become either text or arrays."""

from fracverify.outside.files import formats
from fracverify.outside.files.decoding import decode
from fracverify.outside.files.saved import Column


def load(content: bytes) -> str | list[Column]:
    """Return the variables of a file of arrays, or the text of any other."""
    if formats.is_binary(content):
        return formats.load_binary(content)
    text = decode(content)
    return formats.load_octave(text) if formats.is_octave(text) else text
