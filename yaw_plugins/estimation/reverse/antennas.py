"""Each satellite's horizontal antenna offset, from its hours of nominal flight."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Flags, Floats
from . import windows
from .epoch_yaw import FEWEST_STATIONS, OUTLIER_SIGMAS
from .sightings import Sightings, jackknife_sigma

# Metres, along X and along Y. The offsets that one day of a network shows scatter by this much
# about the IGS's values, orbit errors included.
USUAL_ERROR = 0.05
# Revolutions. An orbit's own error holds for about this long, and so mimics an offset.
_ORBIT_ERROR_LASTS = 1 / 8
_FEWEST_STRETCHES = 4
# Seconds. Differenced over this time, a station's residuals are free of its ambiguity.
_LAG = 3600.0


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
        apart = math.hypot(self.x_m - self.given_x_m, self.y_m - self.given_y_m)
        return apart > OUTLIER_SIGMAS * math.hypot(self.sigma_m, USUAL_ERROR)


def with_checked_antenna(seen: Sightings) -> tuple[Sightings, AntennaCheck | None]:
    """One day's estimate is no better than a sound calibration. So the given offset stays unless
    the estimate contradicts it, and either way its uncertainty is carried."""
    seen = replace(seen, arm_sigma=USUAL_ERROR)
    nominal_flight = seen.rows(seen.by_geometry(windows.shows_the_antenna)[seen.epoch])
    # The residuals themselves show a gross error best, unless their ambiguities have absorbed it.
    for lag in (0.0, _LAG):
        check = _check(_Fit(nominal_flight, lag))
        if check is not None and check.disagrees:
            found, sigma = complex(check.x_m, check.y_m), math.hypot(check.sigma_m, USUAL_ERROR)
            moved = seen.range_of((found - seen.arm) * np.exp(1j * seen.model.sun_yaw[seen.epoch]))
            return replace(seen, arm=found, metres=seen.metres - moved, arm_sigma=sigma), check
    return seen, check


def _check(fit: "_Fit") -> AntennaCheck | None:
    seen, model = fit.seen, fit.seen.model
    stretch = seen.seconds // (_ORBIT_ERROR_LASTS * model.segments[0].arc.period)
    if np.unique(stretch).size < _FEWEST_STRETCHES:
        return None
    sound = fit.sound()
    leaving_out = seen.resampled(), [stretch != each for each in np.unique(stretch)]
    # The variance of a complex number is that of its two parts together.
    sigma = math.hypot(
        *(jackknife_sigma([fit.correction(sound & k) for k in kept]) for kept in leaving_out)
    ) / math.sqrt(2)
    given, found = seen.arm, seen.arm + fit.correction(sound)
    svn = str(model.svn[0])
    return AntennaCheck(model.sat, svn, given.real, given.imag, found.real, found.imag, sigma)


class _Fit:
    """Of the offset's X, Y and Z: to the residuals, or to their changes over a `lag`."""

    def __init__(self, seen: Sightings, lag: float) -> None:
        keys = seen.station * 1e10 + np.rint(seen.seconds)
        _, early, late = np.intersect1d(keys + lag, keys, return_indices=True)
        shared = np.bincount(seen.epoch[early])[seen.epoch[early]] >= FEWEST_STATIONS - 1
        early, late = early[shared], late[shared]
        nominal = np.exp(1j * seen.model.sun_yaw[seen.epoch])
        columns = np.array(
            [seen.range_of(nominal), seen.range_of(1j * nominal), seen.direction[2], seen.metres]
        )
        self._columns = columns[:, late] - columns[:, early] if lag else columns[:, early]
        weights = 1 / (1 / seen.weights[early] + 1 / seen.weights[late])
        self.seen = replace(seen.rows(early), weights=weights)

    def _solved(self, kept: Flags) -> tuple[Floats, Floats]:
        """The three corrections, and every row's misfit in units of its error."""
        own = replace(self.seen, weights=self.seen.weights * (kept + 1e-12))
        *design, metres = (np.sqrt(self.seen.weights) * own.centred(c) for c in self._columns)
        offset = np.linalg.lstsq(np.transpose(design)[kept], metres[kept])[0]
        return offset.astype(float), metres - offset @ design

    def correction(self, kept: Flags) -> complex:
        return complex(*self._solved(kept)[0][:2])

    def sound(self) -> Flags:
        sound = np.ones(self.seen.epoch.size, bool)
        for _ in range(3):
            sizes = np.abs(self._solved(sound)[1])
            sound = sizes <= OUTLIER_SIGMAS * 1.48 * np.median(sizes)
        return sound
