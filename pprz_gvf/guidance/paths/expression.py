"""A typed formula to a sympy expression. The text is only ever parsed and walked against a whitelist."""

import ast
import math
import operator
import re
from collections.abc import Callable, Collection
from typing import Any

from pprz_gvf.errors import GvfError

MAX_LENGTH = 400
MAX_DEPTH = 16
MAX_EXPONENT = 64
FUNCTIONS = ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt")
VARIABLES = ("x", "y", "t")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def import_sympy() -> Any:
    try:
        import sympy
    except ImportError as error:
        raise GvfError("formulas need sympy; install it with: pip install sympy") from error
    return sympy


def symbol(name: str) -> Any:
    """Parameters get a prefix, so that no name of the user's can clash with one of Python's or C's."""
    return import_sympy().Symbol(name if name in VARIABLES else f"p_{name}")


def parse_formula(text: str, parameters: Collection[str]) -> Any:
    """`^` and `**` are both powers, and `left = right` means left − right."""
    if len(text) > MAX_LENGTH:
        raise GvfError(f"the formula is longer than the limit of {MAX_LENGTH} characters")
    for name in parameters:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,30}", name) or name in (*VARIABLES, *FUNCTIONS, "pi"):
            raise GvfError(f"{name!r} cannot be a parameter's name")
    source = " ".join(text.split()).replace("^", "**").replace("−", "-")
    if source.count("=") == 1:
        source = "({}) - ({})".format(*source.split("="))
    try:
        tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
        raise GvfError("the formula is not well formed; write it like: (x/50)^2 + (y/75)^2 - 1") from error
    try:
        expression = _build(tree.body, parameters, 0)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise GvfError("part of the formula is not a finite real number") from error
    if not expression.free_symbols & {symbol("x"), symbol("y")}:
        raise GvfError("the formula must depend on x or y")
    return expression


def _build(node: ast.expr, parameters: Collection[str], depth: int) -> Any:
    sympy = import_sympy()
    if depth > MAX_DEPTH:
        raise GvfError(f"the formula is nested deeper than the limit of {MAX_DEPTH} levels")

    def part(child: ast.expr) -> Any:
        return _build(child, parameters, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            result = sympy.Float(float(value), 17)
        case ast.Name(id="pi"):
            result = sympy.Float(math.pi, 17)
        case ast.Name(id=name) if name in VARIABLES or name in parameters:
            result = symbol(name)
        case ast.Name(id=name):
            raise GvfError(f"the formula uses {name}, which has no value; add --param {name}=VALUE")
        case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
            result = _OPERATORS[type(op)](part(node.operand))
        case ast.BinOp(op=ast.Pow()):
            result = part(node.left) ** _exponent(part(node.right))
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            # A long sum or product leans left in the tree, but is not nested in any way that costs.
            result = _OPERATORS[type(op)](_build(node.left, parameters, depth), part(node.right))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
            inner = part(argument)
            result = (
                sympy.Float(getattr(math, name)(float(inner)), 17) if inner.is_number else getattr(sympy, name)(inner)
            )
        case _:
            raise GvfError(f"a formula may hold only numbers, names, + - * / ^ and {', '.join(FUNCTIONS)}")
    if result.has(sympy.I, sympy.zoo) or not all(abs(float(atom)) < 1e30 for atom in result.atoms(sympy.Number)):
        raise OverflowError
    return result


def _exponent(expression: Any) -> Any:
    if not expression.is_number:
        return expression
    value = float(expression)
    if abs(value) > MAX_EXPONENT:
        raise GvfError(f"an exponent is above the limit of {MAX_EXPONENT}")
    return import_sympy().Integer(int(value)) if value.is_integer() else expression
