"""Formulas as MathML, which browsers and notebooks show without a script or a network."""

from manufactured.typesetting.lines import typeset, typeset_sentence

__all__ = ["typeset", "typeset_sentence"]
