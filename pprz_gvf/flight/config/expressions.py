"""The value of a C expression in a flight plan, as far as it is plain arithmetic and logic."""

import ast
import functools
import math
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np

_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_ORDERS = {
    **{ast.Gt: operator.gt, ast.GtE: operator.ge, ast.Lt: operator.lt, ast.LtE: operator.le},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne},
}
_SPELLINGS = {"@GT": ">", "@GEQ": ">=", "@LT": "<", "@LEQ": "<=", "@AND": " and ", "@OR": " or ", "&&": " and "}
_SPELLINGS |= {"||": " or ", "$": "_var_"}
_CONSTANTS = {"M_PI": math.pi, "TRUE": 1, "true": 1, "FALSE": 0, "false": 0}
_FLOAT_SUFFIX = re.compile(r"(?<![\w.])(\d+\.\d*|\.\d+)f\b")
_NOT = re.compile(r"!(?!=)")  # it becomes ~, which binds as tightly
_LONGEST = 500


def evaluate(expression: str, value_of: Callable[[str], float]) -> float:
    """`value_of` gives each name's value, with `a.b` and `f(a)` as names. NaN for what cannot be worked out."""
    return float(evaluate_all(expression, value_of))


def evaluate_all(expression: str, value_of: Callable[[str], Any]) -> Any:
    """The same where a name may stand for an array of values. A condition gives 1 or 0, or NaN if it may be either."""
    try:
        with np.errstate(all="ignore"):
            return np.asarray(_value(_parsed(expression), value_of), float)
    except (SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError, MemoryError):
        return np.asarray(math.nan)


@functools.lru_cache(maxsize=1024)
def _parsed(expression: str) -> ast.expr:
    if len(expression) > _LONGEST:
        raise ValueError("too long")
    for spelling, plain in _SPELLINGS.items():
        expression = expression.replace(spelling, plain)
    return ast.parse(_FLOAT_SUFFIX.sub(r"\1", _NOT.sub("~", expression).strip()), mode="eval").body


def _compared(order: Callable[[Any, Any], Any], one: Any, other: Any) -> Any:
    return np.where(np.isnan(one + other), np.nan, order(one, other))


def _negated(value: Any) -> Any:
    return _compared(operator.eq, value, 0)


def _both(one: Any, other: Any) -> Any:
    """One that is false decides it, though the other is not known."""
    return np.where((one == 0) | (other == 0), 0.0, _compared(operator.ne, one * other, 0))


def _either(one: Any, other: Any) -> Any:
    return _negated(_both(_negated(one), _negated(other)))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "RadOfDeg": lambda degrees: np.radians(degrees),
    "DegOfRad": lambda radians: np.degrees(radians),
    **dict.fromkeys(("fabs", "fabsf", "ABS", "abs"), abs),
    "Min": lambda one, other: np.minimum(one, other),
    "Max": lambda one, other: np.maximum(one, other),
    "LessThan": functools.partial(_compared, operator.lt),
    "MoreThan": functools.partial(_compared, operator.gt),
    "And": _both,
    "Or": _either,
}


def _value(node: ast.expr, value_of: Callable[[str], Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return number
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, value_of)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _value(operand, value_of)
        case ast.UnaryOp(op=ast.Invert(), operand=operand):
            return _negated(_value(operand, value_of))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            one, other = _value(left, value_of), _value(right, value_of)
            result = _OPERATORS[type(op)](one, other)
            return math.trunc(result) if isinstance(one, int) and isinstance(other, int) else result  # as C divides
        case ast.Compare(left=left, ops=[order], comparators=[right]) if type(order) in _ORDERS:
            return _compared(_ORDERS[type(order)], _value(left, value_of), _value(right, value_of))
        case ast.BoolOp(op=op, values=terms):
            join = _both if isinstance(op, ast.And) else _either
            return functools.reduce(join, (_value(term, value_of) for term in terms))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](*(_value(argument, value_of) for argument in arguments))
        case ast.Name() | ast.Attribute() | ast.Call():
            return value_of(_name(node))
    return math.nan


_name = functools.lru_cache(maxsize=4096)(ast.unparse)
