"""The nominal attitude as RTKLIB forms it, under its own Sun.

RTKLIB takes the Sun's longitude and the obliquity of date from the almanac's low-precision
formulas, then treats that vector as J2000 and precesses it again. Its Sun is therefore ahead by the
precession since 2000: 0.014 deg a year. Builds with SUNPOS_SOFA do not have this fault.
"""

import erfa
import numpy as np

from ..base.arrays import Floats
from ..geometry.angles import geometry_of_states
from ..geometry.constants import DAY, EARTH_ROTATION
from ..geometry.frames import transform
from ..geometry.time import GPS_EPOCH_JULIAN_DATE, TT_MINUS_GPS, to_utc_seconds
from ..geometry.vectors import turn_axes, unit
from ..host.segment import Segment

_J2000 = 2451545.0
_NODE_STEP = 3600.0


def _sun_at_nodes(seconds: Floats) -> Floats:
    """RTKLIB's Sun as Earth-fixed unit vectors (3, N)."""
    utc = to_utc_seconds(seconds) / DAY
    centuries = (GPS_EPOCH_JULIAN_DATE - _J2000 + utc) / 36525
    obliquity = np.radians(23.439291 - 0.0130042 * centuries)
    anomaly = np.radians(357.5277233 + 35999.05034 * centuries)
    centre = 1.914666471 * np.sin(anomaly) + 0.019994643 * np.sin(2 * anomaly)
    longitude = np.radians(280.460 + 36000.770 * centuries + centre)
    sin = np.sin(longitude)
    of_date = np.array([np.cos(longitude), np.cos(obliquity) * sin, np.sin(obliquity) * sin])
    precession = erfa.pnm80(GPS_EPOCH_JULIAN_DATE, (seconds + TT_MINUS_GPS) / DAY)
    return transform(erfa.rz(erfa.gst94(GPS_EPOCH_JULIAN_DATE, utc), precession), of_date)


def sun_direction(seconds: Floats) -> Floats:
    """RTKLIB's Sun (3, N), interpolated between hourly nodes in axes that do not rotate."""
    hours = np.unique(seconds // _NODE_STEP)
    nodes = np.union1d(hours, hours + 1) * _NODE_STEP
    slow = turn_axes(_sun_at_nodes(nodes), -EARTH_ROTATION * (nodes - nodes[0]))
    between = np.array([np.interp(seconds, nodes, row) for row in slow])
    return turn_axes(unit(between), EARTH_ROTATION * (seconds - nodes[0]))


def nominal_yaw(segment: Segment, flight_time: Floats) -> Floats:
    """RTKLIB's nominal yaw in radians, for signals that travel for `flight_time` seconds.

    RTKLIB pairs the satellite at transmission with the Sun at reception. At a beta under 0.05 deg
    the nominal yaw turns so fast that this matters.
    """
    seconds = segment.seconds
    position, velocity = segment.arc.states(seconds - flight_time)
    return np.asarray(
        geometry_of_states(seconds, position, velocity, sun_direction(seconds)).sun_yaw
    )
