"""Each satellite's horizontal antenna offset, from its hours of nominal flight.

An error of the offset reads as an error of the yaw: 0.12 m in the Y of GLONASS-M is about 15 deg.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ..toolkit import centred, phase_scale
from . import windows
from .epoch_yaw import FEWEST_STATIONS, OUTLIER_SIGMAS
from .sightings import Sightings, jackknife_sigma

# Metres, along X and along Y. The offsets that one day of a network shows scatter by this much
# about the IGS's values, orbit errors included.
USUAL_ERROR = 0.05
# An orbit's own error holds for about this long, and so mimics an offset.
_STRETCH_REVOLUTIONS = 1 / 8
_FEWEST_STRETCHES = 4
# Differenced over this time, a station's residuals are free of its ambiguity.
_LAG_S = 3600.0


@dataclass(frozen=True)
class AntennaCheck:
    """The antenna's body X and Y in metres: as they were given, and as the phases show them."""

    sat: str
    svn: str
    given_x_m: float
    given_y_m: float
    x_m: float
    y_m: float
    sigma_m: float

    @property
    def disagrees(self) -> bool:
        """Whether the phases contradict the given offset by more than 4 sigma."""
        apart = math.hypot(self.x_m - self.given_x_m, self.y_m - self.given_y_m)
        return apart > OUTLIER_SIGMAS * math.hypot(self.sigma_m, USUAL_ERROR)


def check_antenna(sightings: Sightings) -> AntennaCheck | None:
    """Estimate the offset. None means that there is too little nominal flight."""
    nominal_flight = sightings.rows(sightings.epochs_in(windows.shows_the_antenna)[sightings.epoch])
    # The residuals themselves show a gross error best, unless their ambiguities have absorbed it.
    direct = _estimate_offset(_equations(nominal_flight, 0.0))
    if direct is not None and direct.disagrees:
        return direct
    return _estimate_offset(_equations(nominal_flight, _LAG_S))


def with_checked_antenna(sightings: Sightings, check: AntennaCheck | None) -> Sightings:
    """The sightings with the offset that is to be used, and with its uncertainty.

    One day's estimate is no better than a sound calibration. So the given offset stays unless the
    estimate contradicts it.
    """
    if check is None or not check.disagrees:
        return replace(sightings, arm_sigma=USUAL_ERROR)
    arm = complex(check.x_m, check.y_m)
    moved = sightings.range_of((arm - sightings.arm) * np.exp(1j * sightings.nominal_yaw))
    sigma = math.hypot(check.sigma_m, USUAL_ERROR)
    return replace(sightings, arm=arm, residuals=sightings.residuals - moved, arm_sigma=sigma)


class _OffsetEquations(NamedTuple):
    """Observation equations for the antenna's X, Y and Z, one for each row of `sightings`.

    `partials` is (3, rows), and `observed` is in metres.
    """

    sightings: Sightings
    partials: Floats
    observed: Floats


class _OffsetFit(NamedTuple):
    """The correction to the antenna's X + iY, and each row's misfit in units of its error."""

    correction: complex
    misfits: Floats


def _equations(sightings: Sightings, lag: float) -> _OffsetEquations:
    """The equations of the residuals, or of their changes over a `lag` that is not zero."""
    keys = sightings.station * 1e10 + np.rint(sightings.seconds)
    _, early, late = np.intersect1d(keys + lag, keys, return_indices=True)
    epoch = sightings.epoch[early]
    has_enough_stations = np.bincount(epoch)[epoch] >= FEWEST_STATIONS - 1
    early, late = early[has_enough_stations], late[has_enough_stations]

    def differenced(values: Floats) -> Floats:
        return values[..., late] - values[..., early] if lag else values[..., early]

    body_x = np.exp(1j * sightings.nominal_yaw)
    partials = [sightings.range_of(body_x), sightings.range_of(1j * body_x), sightings.down]
    weights = 1 / (1 / sightings.weights[early] + 1 / sightings.weights[late])
    return _OffsetEquations(
        replace(sightings.rows(early), weights=weights),
        differenced(np.array(partials)),
        differenced(sightings.residuals),
    )


def _solve(equations: _OffsetEquations, used: Flags) -> _OffsetFit:
    """Least squares over the `used` rows, with a clock at each epoch."""
    epoch, weights = equations.sightings.epoch, equations.sightings.weights
    # The other rows keep a trace of weight, so that an epoch with no used row still has a clock.
    clock_weights = weights * (used + 1e-12)

    def reduced(values: Floats) -> Floats:
        return np.sqrt(weights) * centred(values, clock_weights, epoch)

    design = np.array([reduced(partial) for partial in equations.partials])
    observed = reduced(equations.observed)
    offset = np.linalg.lstsq(design.T[used], observed[used])[0]
    return _OffsetFit(complex(*offset[:2]), observed - offset @ design)


def _estimate_offset(equations: _OffsetEquations) -> AntennaCheck | None:
    """The offset without outliers. Its error is what leaving out stations and hours shows."""
    sightings = equations.sightings
    model = sightings.model
    stretch = sightings.seconds // (_STRETCH_REVOLUTIONS * model.segments[0].arc.period)
    if np.unique(stretch).size < _FEWEST_STRETCHES:
        return None
    sound = np.ones(stretch.size, bool)
    for _ in range(3):
        misfits = _solve(equations, sound).misfits
        sound = np.abs(misfits) <= OUTLIER_SIGMAS * phase_scale(misfits)

    def scatter(subsets: list[Flags]) -> float:
        return jackknife_sigma([_solve(equations, sound & kept).correction for kept in subsets])

    by_station = scatter(sightings.jackknife_subsets())
    by_stretch = scatter([stretch != each for each in np.unique(stretch)])
    # The variance of a complex number is that of its two parts together.
    sigma = math.hypot(by_station, by_stretch) / math.sqrt(2)
    given = sightings.arm
    found = given + _solve(equations, sound).correction
    svn = str(model.svn[0])
    return AntennaCheck(model.sat, svn, given.real, given.imag, found.real, found.imag, sigma)
