"""Which of the firmware's variables steer one law along one path type."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.guidance.curves import CURVE_TYPES
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import FirmwarePath, Path
from pprz_gvf.guidance.paths.parameter import DIRECTION, Parameter

DIRECTIONS = {law: law.definition.direction for law in Law}
RIPPLE = (
    Parameter(
        "ripple",
        "Ripple",
        "",
        "The amplitude of a wanted weave about the path, in the law's error e. Zero is none.",
        ("gvf_ik_control.gamma_amplitude", "gvf_ik_control.fd_amplitude"),
        "GVF_IK_GAMMA_AMPLITUDE",
        minimum=0,
    ),
    Parameter(
        "ripplerate",
        "Its rate",
        "rad/s",
        "How fast the ripple weaves (gamma_omega in the GCS). Zero is none.",
        ("gvf_ik_control.gamma_omega", "gvf_ik_control.fd_omega"),
        "GVF_IK_GAMMA_OMEGA",
        minimum=0,
    ),
)


@dataclass(frozen=True)
class Controls:
    """Path types declare the classic law's variables, of which GVF_IK has a copy. Curves declare their own."""

    law: Law
    kind: type[Path]
    shares_structs: bool = False  # a 2024 fork of GVF_IK flies on the classic law's gains and shapes

    @property
    def name(self) -> str:
        """The path type as the operator reads it, after its law if that is GVF_IK."""
        if issubclass(self.kind, Curve):
            return self.kind.title
        return self.kind.kind if self.law is Law.CLASSIC else f"{self.law} {self.kind.kind}"

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Everything an operator can change, by name."""
        declared = self.kind.parameters()
        if self.law is Law.IK and not self.shares_structs:
            declared = {name: _under_ik(parameter) for name, parameter in declared.items()}
        direction = {"direction": replace(DIRECTION, variables=(DIRECTIONS[self.law],))}
        return declared | direction | {parameter.name: parameter for parameter in self.ripple}

    @property
    def ripple(self) -> tuple[Parameter, ...]:
        """The ripple's parameters under GVF_IK; empty under any other law."""
        return RIPPLE if self.law is Law.IK else ()

    @property
    def direction(self) -> Parameter:
        """The parameter for the way along the path, whose value is 1 or -1."""
        return self.parameters["direction"]

    @property
    def gains(self) -> tuple[Parameter, ...]:
        """The parameters for the law's gains on this path type, the pull toward the path first."""
        return tuple(self.parameters[parameter.name] for parameter in self.kind.gains)

    @property
    def shape(self) -> tuple[Parameter, ...]:
        """The parameters for the path's size and angles."""
        return tuple(self.parameters[parameter.name] for parameter in self.kind.shape)


def controls_of(config: Configuration, law: Law, kind: type[Path]) -> Controls:
    """The variables behind this law and path type in this firmware, where GVF_IK may share the classic ones."""
    shares = law is Law.IK and Law.IK in installed_laws(config) and not config.setting(("gvf_ik_ellipse_par.ke",))
    return _controls(law, kind, shares)


def types_of(law: Law) -> Mapping[str, type[FirmwarePath]]:
    """The path types that a law flies, by name."""
    return CURVE_TYPES if law is Law.PARAMETRIC else path_types()


def every_type() -> dict[str, type[FirmwarePath]]:
    """The paths and the curves, by name."""
    return {**path_types(), **CURVE_TYPES}


def installed_laws(config: Configuration) -> list[Law]:
    """Each law's module brings its own direction setting."""
    return [law for law, variable in DIRECTIONS.items() if config.setting((variable,))]


def path_laws(config: Configuration) -> list[Law]:
    """The laws that may be behind a GVF message. With no settings to show GVF_IK, that is the classic one."""
    return [law for law in installed_laws(config) if law is not Law.PARAMETRIC] or [Law.CLASSIC]


@functools.cache
def _controls(law: Law, kind: type[Path], shares_structs: bool) -> Controls:
    return Controls(law, kind, shares_structs)


def _under_ik(parameter: Parameter) -> Parameter:
    variables = tuple(variable.replace("gvf_", "gvf_ik_", 1) for variable in parameter.variables[:1])
    return replace(parameter, variables=variables, define=parameter.define.replace("GVF_", "GVF_IK_", 1))
