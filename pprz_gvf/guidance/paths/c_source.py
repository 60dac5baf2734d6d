"""A formula or a spline as a C function, in the form that Paparazzi's GVF trajectories take."""

import re

from pprz_gvf.errors import GvfError
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.paths.expression import import_sympy, symbol
from pprz_gvf.guidance.paths.formula import Formula
from pprz_gvf.guidance.paths.spline import Spline

_OUTPUTS = ("*phi", "grad->nx", "grad->ny", "hess->H11", "hess->H12", "hess->H22")
_FILE = """\
/* Written by pprz-gvf export-c.
 * {about}
 * x is east and y is north of the flight plan's origin, in metres.
 * Pass {gain} to gvf_control_2D().
 */
#include <math.h>

#ifndef GVF_H /* Paparazzi's gvf.h brings these */
struct gvf_grad {{ float nx, ny, nz; }};
struct gvf_Hess {{ float H11, H12, H13, H21, H22, H23, H31, H32, H33; }};
#endif

static inline void gvf_{name}_info(float *phi, struct gvf_grad *grad, struct gvf_Hess *hess, {arguments})
{{
{body}
  hess->H21 = hess->H12;
}}
"""


def export_c(path: Formula | Spline, name: str = "custom") -> str:
    """The text of a header that defines gvf_NAME_info(). Nothing typed reaches it except checked names."""
    if not re.fullmatch(r"[A-Za-z0-9_]{1,40}", name):
        raise GvfError("the function's name may hold only letters, digits and _")
    about, arguments, lines = _formula(path) if isinstance(path, Formula) else _spline(path)
    return _FILE.format(
        about=about,
        gain="ke" if path.ke_scale == 1 else f"{path.ke_scale:g} * ke",
        name=name,
        arguments=", ".join(f"float {argument}" for argument in arguments),
        body="\n".join(f"  {line}" for line in lines),
    )


def _formula(path: Formula) -> tuple[str, list[str], list[str]]:
    sympy = import_sympy()
    from sympy.codegen.ast import float32, real

    def code(expression: object) -> str:
        return sympy.ccode(expression, type_aliases={real: float32}, math_macros={})

    shared, results = sympy.cse(path.expressions(), sympy.numbered_symbols("c"))
    lines = [f"const float {target} = {code(expression)};" for target, expression in shared]
    lines += [f"{target} = {code(expression)};" for target, expression in zip(_OUTPUTS, results, strict=True)]
    arguments = [symbol(name) for name in ("x", "y", *(["t"] if path.moves else []), *path.names)]
    unused = [f"(void){argument};" for argument in arguments if argument not in path.expressions()[0].free_symbols]
    values = "".join(f", {symbol(name)} = {value:g}" for name, value in path.constants)
    about = f"phi = {sympy.sstr(path.expressions()[0], full_prec=False)}{values}"
    return about, [str(argument) for argument in arguments], unused + lines


def _spline(path: Spline) -> tuple[str, list[str], list[str]]:
    def braced(values: Array) -> str:
        return "{" + ", ".join(f"{value:.9e}f" for value in values) + "}"

    knots, cubics = path.pieces
    last = len(knots) - 1
    lines = [
        f"static const float knot[] = {braced(knots)};",
        "static const float cubic[][4] = {",
        *(f"  {braced(row)}," for row in cubics.T),
        "};",
        f"const float inside = fminf(fmaxf(x, knot[0]), knot[{last}]);",
        "int i = 0;",
        f"while (i < {last - 1} && inside >= knot[i + 1]) {{ i++; }}",
        "const float *c = cubic[i], u = inside - knot[i];",
        "const float slope = (3 * c[0] * u + 2 * c[1]) * u + c[2];",
    ]
    height = "((c[0] * u + c[1]) * u + c[2]) * u + c[3] + slope * (x - inside)"
    results = (f"y - ({height})", "-slope", "1", "-(6 * c[0] * u + 2 * c[1])", "0", "0")
    lines += [f"{target} = {result};" for target, result in zip(_OUTPUTS, results, strict=True)]
    return f"phi = y - f(x), a natural cubic spline through {len(knots)} points", ["x", "y"], lines
