"""Satellite attitude for GNSS processing: a host, and a plugin for each spacecraft family.

    import yaw_plugins as yp
    orbits = yp.read_orbits("igs14812.sp3.gz")
    attitude = yp.attitude(orbits["G25"])

Public are the names below, and those in `__all__` of `laws`, `tables`, `testing`, `batch`,
`engines`, `engines.cssrlib`, `engines.georinex` and `estimation`.
"""

from . import laws
from .api.host import Host, attitude, attitude_from_state, attitudes, read_orbits
from .archives.api import fetch
from .base.parameters import parameter
from .catalogue.table import Satellite
from .errors import InputError, PluginError, UnknownParameterError, YawError, YawWarning
from .formats.attitude.writing import write_attitude
from .formats.orbits.sp3_writer import write_orbits
from .geometry.angles import Geometry, SunAngles
from .geometry.orbit import Orbit
from .geometry.time import gps_seconds, gps_time
from .geometry.track import Passage, Track
from .host.attitude import Attitude, Attitudes
from .host.defaults import dipole_windup
from .host.events import Event
from .host.hookspecs import hookimpl
from .host.overrides import ManeuverOverride, Override
from .host.spacecraft import AntennaOffset, AntennaParameters, Claim, Spacecraft
from .laws.maneuver import Maneuver
from .signals.corrections import antenna_offset, link_corrections, signal_corrections
from .version import __version__

__all__ = [
    "AntennaOffset",
    "AntennaParameters",
    "Attitude",
    "Attitudes",
    "Claim",
    "Event",
    "Geometry",
    "Host",
    "InputError",
    "Maneuver",
    "ManeuverOverride",
    "Orbit",
    "Override",
    "Passage",
    "PluginError",
    "Satellite",
    "Spacecraft",
    "SunAngles",
    "Track",
    "UnknownParameterError",
    "YawError",
    "YawWarning",
    "__version__",
    "antenna_offset",
    "attitude",
    "attitude_from_state",
    "attitudes",
    "dipole_windup",
    "fetch",
    "gps_seconds",
    "gps_time",
    "hookimpl",
    "laws",
    "link_corrections",
    "parameter",
    "read_orbits",
    "signal_corrections",
    "write_attitude",
    "write_orbits",
]
