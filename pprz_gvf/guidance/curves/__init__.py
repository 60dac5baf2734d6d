"""The four curves of the parametric law. Start with `curve`."""

from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.curves.ellipse_3d import Ellipse3D
from pprz_gvf.guidance.curves.lissajous import Lissajous
from pprz_gvf.guidance.curves.trefoil import Trefoil

CURVE_TYPES: dict[str, type[Curve]] = {kind.kind: kind for kind in (Trefoil, Ellipse3D, Lissajous, Bezier)}
