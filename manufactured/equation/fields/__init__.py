"""A function of several variables, built from functions of one."""

from manufactured.equation.fields.field import BoxField
from manufactured.equation.fields.separation import Part, Separated

__all__ = ["BoxField", "Part", "Separated"]
