"""What sets one stand-in aircraft apart from the paper's, which has none of it."""

import math
import random
from dataclasses import dataclass

from pprz_gvf.guidance.roll import RollModel


@dataclass(frozen=True)
class Airframe:
    seed: int | None = None  # None is the paper's aircraft
    weather: int = 0  # seeds the turbulence and the noise
    servo_lag: float = 0.0  # s
    roll_gain: float = 1.0
    roll_trim: float = 0.0  # rad
    side_force: float = 0.0  # rad/s of turn for each rad of sideslip
    weathercock: float = 25.0  # rad/s² of yaw for each rad of sideslip
    yaw_damping: float = 0.0  # 1/s
    adverse_yaw: float = 0.0  # 1/s: yaw against the roll rate
    dihedral: float = 0.0  # rad/s² of roll for each rad of sideslip
    rudder_trim: float = 0.0  # rad/s²
    dive: float = 0.0  # share of the airspeed that is gained for each extra g
    gps_period: float = 0.0  # s
    gps_delay: float = 0.0  # s
    gps_noise: float = 0.0  # m/s; the position wanders by ten times as many metres
    turbulence: float = 0.0  # m/s, RMS on each axis


def seeded_aircraft(seed: int) -> tuple[Airframe, RollModel, float]:
    """An airframe, its roll loop and its airspeed, within the ranges seen in public logs and in JSBSim."""
    between = random.Random(f"airframe {seed}").uniform
    turn_ratio, side_force, weathercock = between(0.72, 0.98), between(1.5, 3.0), between(16.0, 36.0)
    airframe = Airframe(
        seed,
        weather=seed,
        servo_lag=between(0.02, 0.08),
        roll_gain=between(0.9, 1.1),
        roll_trim=math.radians(between(-2.0, 2.0)),
        side_force=side_force,
        weathercock=weathercock,
        yaw_damping=(1 / turn_ratio - 1) * weathercock / side_force,
        adverse_yaw=between(0.0, 1.5),
        dihedral=between(0.0, 6.0),
        rudder_trim=between(-0.2, 0.2),
        dive=between(0.0, 0.25),
        gps_period=0.2 if between(0, 1) < 0.5 else 0.25,
        gps_delay=between(0.05, 0.3),
        gps_noise=between(0.02, 0.08),
        turbulence=between(0.1, 0.45),
    )
    roll = RollModel(between(2.5, 7.0), between(0.5, 1.0), math.radians(between(22.0, 67.0)), between(0.0, 0.08))
    return airframe, roll, between(10.5, 13.0)
