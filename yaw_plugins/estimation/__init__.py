"""What observations say of attitude: reverse PPP, its simulator, clocks, and measured attitude."""

from ..formats.observations.residuals import Residuals, read_residuals
from .clocks.attitude import ClockAttitude, clock_attitude
from .measured.assessment import assess, centre_of_mass, screen_residuals
from .reverse.control_law import Controller
from .reverse.maneuvers import reverse_ppp
from .reverse.network.run import network_residuals
from .reverse.simulation import simulate_network
from .reverse.station.turns import station_yaw

__all__ = [
    "ClockAttitude",
    "Controller",
    "Residuals",
    "assess",
    "centre_of_mass",
    "clock_attitude",
    "network_residuals",
    "read_residuals",
    "reverse_ppp",
    "screen_residuals",
    "simulate_network",
    "station_yaw",
]
