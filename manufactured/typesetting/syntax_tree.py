"""The notation for each node of a formula's syntax tree.

Whatever has no notation raises ValueError. A function without its own is set as ``name(…)``.
"""

import ast
import re
from html import escape

from manufactured.typesetting.markup import (
    THIN_SPACE,
    Binding,
    Piece,
    element,
    fenced,
    listed,
    row,
    sign,
    upright,
)
from manufactured.typesetting.named_functions import NOTATIONS, Argument, cases

NAMES = {"gamma": "Γ", "Max": "max", "Min": "min", "ln": "log"}
RELATIONS = {ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥", ast.Eq: "=", ast.NotEq: "≠"}
CONNECTIVES = {ast.BitAnd: "and", ast.BitOr: "or"}


def piece(node: ast.expr) -> Piece:
    """Return the MathML of a node."""
    terms = signed_terms(node)
    if len(terms) > 1 or terms[0][0]:
        return Piece(row(*(before + term for before, term in set_terms(terms))), Binding.SUM)
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return _number(value)
        case ast.Name(id=name):
            return Piece(_name(name))
        case ast.BinOp(op=ast.Mult()):
            return _product(node)
        case ast.BinOp(left=top, op=ast.Div(), right=bottom):
            return _quotient(piece(top), piece(bottom))
        case ast.BinOp(left=base, op=ast.Pow(), right=exponent):
            return Piece(_raised(piece(base).at_least(Binding.ATOM), exponent), Binding.POWER)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in CONNECTIVES:
            word = element("mtext", f"\N{NO-BREAK SPACE}{CONNECTIVES[type(op)]}\N{NO-BREAK SPACE}")
            sides = (piece(side).at_least(Binding.OPERATOR) for side in (left, right))
            return Piece(row(word.join(sides)), Binding.SUM)
        case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) in RELATIONS:
            sides = (piece(side).markup for side in (left, right))
            return Piece(row(sign(RELATIONS[type(op)]).join(sides)), Binding.OPERATOR)
        case ast.Tuple(elts=entries):
            return Piece(fenced(listed(*map(_inline, entries))))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, arguments)
    raise ValueError(f"{type(node).__name__} has no notation")


def signed_terms(node: ast.expr) -> list[tuple[bool, ast.expr]]:
    """Return the terms of a sum, each with whether it is subtracted."""
    terms = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        is_negative, term = _unsigned(node.right)
        terms.append((is_negative != isinstance(node.op, ast.Sub), term))
        node = node.left
    return [_unsigned(node), *reversed(terms)]


def set_terms(terms: list[tuple[bool, ast.expr]]) -> list[tuple[str, str]]:
    """Return the markup of each term's sign, and of the term."""
    if len(terms) == 1 and not terms[0][0]:
        return [("", piece(terms[0][1]).markup)]
    return [
        (
            f'<mo form="{"infix" if index else "prefix"}">{"−" if is_negative else "+"}</mo>'
            * bool(index or is_negative),
            piece(term).at_least(Binding.OPERATOR),
        )
        for index, (is_negative, term) in enumerate(terms)
    ]


def _unsigned(node: ast.expr) -> tuple[bool, ast.expr]:
    """Take the minus sign off the first factor."""
    match node:
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            is_negative, rest = _unsigned(operand)
            return not is_negative, rest
        case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as op, right=right):
            is_negative, rest = _unsigned(left)
            if rest is not left:
                return is_negative, ast.BinOp(rest, op, right)
    return False, node


def _number(value: float) -> Piece:
    digits, _, exponent = repr(value).partition("e")
    if not exponent:
        return Piece(element("mn", digits))
    power = _raised(element("mn", "10"), ast.parse(str(int(exponent)), mode="eval").body)
    return Piece(row(element("mn", digits), sign("·"), power), Binding.PRODUCT)


def _name(name: str) -> str:
    stem, _, index = name.partition("_")
    if stem and index:
        return element("msub", _name(stem), row(*map(_name, index)))
    return element("mi", "∞" if name == "oo" else escape(name))


def _inline(node: ast.expr) -> str:
    return _slashed(node) or piece(node).markup


def _slashed(node: ast.expr) -> str:
    """Set a small fraction with a slash, as in an exponent. Anything else gives no markup."""
    is_negative, rest = _unsigned(node)
    match rest:
        case ast.BinOp(left=ast.Constant() | ast.Name() as top, op=ast.Div(), right=ast.Constant()):
            slash = '<mo lspace="0" rspace="0">/</mo>'
            bottom = piece(rest.right).at_least(Binding.ATOM)
            return row(sign("−") * is_negative, piece(top).markup, slash, bottom)
    return ""


def _raised(base: str, exponent: ast.expr) -> str:
    return element("msup", base, _inline(exponent))


def _quotient(top: Piece, bottom: Piece) -> Piece:
    """An integral or cases stand beside the fraction, where they keep their size."""
    if "∫" not in top.markup and "<mtable" not in top.markup:
        return Piece(element("mfrac", top.markup, bottom.markup), Binding.PRODUCT)
    factor = element("mfrac", element("mn", "1"), bottom.markup)
    rest = top.at_least(Binding.OPERATOR)
    joint = sign("·") if _starts_with_digit(rest) else THIN_SPACE
    return Piece(row(factor, joint, rest), Binding.OPERATOR)


def _product(node: ast.expr) -> Piece:
    factors: list[Piece] = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        factors.insert(0, piece(node.right))
        node = node.left
    factors.insert(0, piece(node))
    parts = [factor.at_least(Binding.PRODUCT) for factor in factors[:-1]]
    parts.append(factors[-1].at_least(Binding.OPERATOR))
    # Side by side, two numbers would read as one.
    joints = (sign("·") if _starts_with_digit(part) else THIN_SPACE for part in parts[1:])
    markup = row(parts[0], *(joint + part for joint, part in zip(joints, parts[1:], strict=True)))
    is_open = factors[-1].binding == Binding.OPERATOR
    return Piece(markup, Binding.OPERATOR if is_open else Binding.PRODUCT)


def _starts_with_digit(markup: str) -> bool:
    return re.match(r"(<(?!msqrt)[^>]*>)*\d", markup) is not None


def _call(name: str, arguments: list[ast.expr]) -> Piece:
    if name == "Piecewise":
        return cases([_case(entry) for entry in arguments])
    notation = NOTATIONS.get((name, len(arguments)))
    if notation is not None:
        return notation(*map(_argument, arguments))
    head = _name(name) if len(name) == 1 else upright(NAMES.get(name, name))
    return Piece(row(head, fenced(listed(*map(_inline, arguments)))))


def _argument(node: ast.expr) -> Argument:
    if isinstance(node, ast.Tuple):
        entries = tuple(map(_inline, node.elts))
        return Argument(Piece(fenced(listed(*entries))), listed(*entries), entries)
    whole = piece(node)
    return Argument(whole, _slashed(node) or whole.markup, ())


def _case(node: ast.expr) -> tuple[str, str | None]:
    match node:
        case ast.Tuple(elts=[value, ast.Constant(value=True)]):
            return piece(value).markup, None
        case ast.Tuple(elts=[value, condition]):
            return piece(value).markup, piece(condition).markup
    raise ValueError("a case needs a value and a condition")
