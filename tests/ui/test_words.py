from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.ui.words import change_labelled, labelled

ELLIPSE = Controls(Law.CLASSIC, Ellipse)


def test_gains_are_named_as_their_fields_are():
    assert labelled("kd = 1 1/s: gvf_ellipse_par.ke was stored", ELLIPSE) == "k_d = 1: gvf_ellipse_par.ke was stored"
    assert change_labelled("kd 1 1/s → 2 1/s, a 85 m → 30 m", ELLIPSE) == "k_d 1 → 2, axis a 85 m → 30 m"


def test_control_points_are_counted():
    change = "x2 1 m → 2 m, y2 1 m → 2 m, x3 1 m → 2 m, beta 0.01 → 0.003"
    assert change_labelled(change, Controls(Law.PARAMETRIC, Bezier)) == "beta 0.01 → 0.003, 2 control points moved"
