"""A function of several variables, built from functions of one."""

from manufactured.equation.fields.field import Field
from manufactured.equation.fields.separation import Part, Separated

#: Another released name of the same class.
BoxField = Field

__all__ = ["BoxField", "Field", "Part", "Separated"]
