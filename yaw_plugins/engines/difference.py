"""Model minus nominal: what an engine that assumes nominal yaw leaves out of a range."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..api import Host
from ..arrays import Floats, Indices
from ..catalogue.names import listing_order
from ..errors import YawError, warn
from ..fronts import inner
from ..geometry.sampling import runs
from ..geometry.time import iso
from ..host.attitude import Attitude
from ..host.segment import Segment
from ..request import Choice
from ..signals.corrections import SignalCorrections, combination_of, unwrapped
from ..signals.receiver import Receiver

# Across a longer gap every engine starts a new ambiguity.
_NEW_ARC = 3600.0
# Kepler motion is a better guess than nominal yaw up to this far from the orbit's data.
_REACH = 3 * 3600.0
# About what engines' Suns are good to. Under it, their nominal turn may go the other way.
_DOUBTFUL_BETA = np.radians(0.03)


@dataclass(frozen=True)
class BandDifference:
    code_m: Floats
    phase_m: Floats
    wavelength_m: Floats


class Difference:
    """One satellite. Its observations numbered `records` are at `rows` of the attitude."""

    def __init__(
        self,
        attitude: Attitude,
        receiver: Receiver,
        channel: int | None,
        records: Indices,
        rows: Indices,
    ) -> None:
        self.attitude, self.records, self.rows = attitude, records, rows
        self._receiver, self._channel = receiver, channel
        self._arcs = runs(np.diff(inner(attitude).seconds) > _NEW_ARC)
        self._cycles = self._windup_difference()
        doubtful = (np.abs(attitude.beta) < _DOUBTFUL_BETA) & (np.abs(np.sin(attitude.mu)) < 0.01)
        if doubtful.any():
            warn(
                f"{attitude.sat} passes noon or midnight at beta = 0 near "
                f"{iso(inner(attitude).seconds[doubtful][0])}; an engine whose nominal yaw turns "
                "the other way will see a slip of one cycle"
            )

    def _windup_difference(self) -> Floats:
        """The engine unwraps its own wind-up from one observation to the next; so must we."""
        signal = SignalCorrections(self.attitude, self._receiver, "IF", self._channel)
        nominal = inner(self.attitude).gathered(lambda s: signal._windup(s, _nominal_axes(s)))
        cycles = np.empty(nominal.size)
        for arc in self._arcs:
            apart = signal.windup_cycles[arc] - unwrapped(nominal[arc])
            cycles[arc] = apart - round(apart[0])
        return cycles

    def lacks(self, band: str) -> bool:
        """Whether the band's frequency is unknown, as for a GLONASS channel that nobody lists."""
        try:
            for segment in inner(self.attitude).segments:
                combination_of(self.attitude, segment, band, self._channel)
        except YawError:
            return True
        return False

    def on(self, band: str) -> BandDifference:
        signal = SignalCorrections(self.attitude, self._receiver, band, self._channel)

        def ranges(axes_of: Callable[[Segment], Floats]) -> Floats:
            return np.asarray(
                inner(self.attitude).gathered(lambda s: signal._ranges(s, axes_of(s)).T)
            )

        offset, pattern = (ranges(lambda segment: segment.axes) - ranges(_nominal_axes)).T
        wavelength = signal._metres_per_cycle
        return BandDifference(offset, offset + pattern + wavelength * self._cycles, wavelength)


def differences(
    host: Host,
    choices: Mapping[str, Choice],
    seconds: Floats,
    epochs: Mapping[str, Indices],
    position: Any,
    channels: Mapping[str, int],
) -> dict[str, Difference]:
    """For each satellite that has an orbit. `epochs` holds the indices of the `seconds` at which
    it was observed, and `position` is the receiver's: (3,), or a row for each of the `seconds`."""
    receiver, found = Receiver(seconds, position, None), {}
    wanted_count = covered_count = 0
    for sat in sorted(set(epochs) & set(choices), key=listing_order):
        choice, own = choices[sat], seconds[epochs[sat]]
        times = np.unique(own[choice.wants(own)])
        wanted_count += times.size
        covered_count += inner(choice.orbit).near(times, 0.0).sum()
        times = times[inner(choice.orbit).near(times, _REACH)]
        if times.size:
            records = np.flatnonzero(np.isin(own, times))
            attitude, rows = (
                Attitude(inner(host).router, choice.orbit, times),
                times.searchsorted(own[records]),
            )
            found[sat] = Difference(attitude, receiver, channels.get(sat), records, rows)
    if covered_count <= wanted_count / 2:
        span = f"{iso(seconds.min())} to {iso(seconds.max())}"
        raise YawError(f"the orbit does not cover the observations, which run from {span}")
    if covered_count < wanted_count:
        warn(
            f"{wanted_count - covered_count} records have no orbit data; they count as unreliable, "
            f"and are left as they are beyond {_REACH / 3600:g} hours from it"
        )
    if absent := sorted(set(epochs) - set(choices), key=listing_order):
        warn(f"{' '.join(absent)}: not in the orbit or not chosen, so left as they are")
    return found


def _nominal_axes(segment: Segment) -> Floats:
    return segment.geometry.axes(segment.geometry.sun_yaw)
