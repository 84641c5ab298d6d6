"""The flux and its slope as formulas: closed forms by rules, else integrals."""
