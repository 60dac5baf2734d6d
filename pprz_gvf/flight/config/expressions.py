"""The value of a C expression in a flight plan, as far as it is plain arithmetic."""

import ast
import math
import operator
import re
from collections.abc import Callable

_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "RadOfDeg": math.radians,
    "DegOfRad": math.degrees,
    **dict.fromkeys(("fabs", "fabsf", "ABS"), abs),
}
_FLOAT_SUFFIX = re.compile(r"(?<![\w.])(\d+\.\d*|\.\d+)f\b")
_LONGEST = 500


def evaluate(expression: str, value_of: Callable[[str], float]) -> float:
    """`value_of` gives each name's value, with `a.b` and `f(a)` as names. NaN for what cannot be worked out."""
    if len(expression) > _LONGEST:
        return math.nan
    try:
        return float(_value(ast.parse(_FLOAT_SUFFIX.sub(r"\1", expression.strip()), mode="eval").body, value_of))
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError):
        return math.nan


def _value(node: ast.expr, value_of: Callable[[str], float]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return number
        case ast.Name(id="M_PI"):
            return math.pi
        case ast.Name() | ast.Attribute():
            return value_of(ast.unparse(node))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, value_of)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _value(operand, value_of)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            one, other = _value(left, value_of), _value(right, value_of)
            result = _OPERATORS[type(op)](one, other)
            return math.trunc(result) if isinstance(one, int) and isinstance(other, int) else result  # as C divides
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument, value_of))
        case ast.Call():
            return value_of(ast.unparse(node))
    return math.nan
