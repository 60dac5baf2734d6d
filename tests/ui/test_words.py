import pytest

from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.ui.words import labelled


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        ("It holds ke=1.2 kd=0.83 a=85, as read back.", "It holds k_e 1.2, k_d 0.83, axis a 85 m, as read back."),
        ("It was left with alpha=-15.", "It was left with rotation -15°."),
        ("ke = 2: gvf_ellipse_par.ke was stored", "k_e = 2: gvf_ellipse_par.ke was stored"),
        ("a=400 m is outside the range", "a=400 m is outside the range"),
    ],
)
def test_values_are_named_as_their_fields_are(typed, told):
    assert labelled(typed, Controls(Law.CLASSIC, Ellipse)) == told
