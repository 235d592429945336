"""cssrlib's PPP filter with modelled attitude. In a script, change one line:

from yaw_plugins.engines.cssrlib import pppos  # was: from cssrlib.pppssr import pppos
"""

import math
from typing import Any

import numpy as np

from ..api.host import Host
from ..base.arrays import Floats
from ..base.fronts import inner
from ..errors import YawError
from .epochs import Tracker

try:
    from cssrlib import gnss, peph, pppssr
except ImportError as error:
    raise YawError(f"this adapter needs cssrlib (pip install cssrlib): {error}") from None

__all__ = ["pppos"]

_PRECISE_ORBITS = 4
_NOMINAL_WINDUP = 1
# cssrlib's receiver dipole points east, and ours north.
_QUARTER_TURN = 0.25
# Across a longer gap the engine has a new ambiguity, and has lost count of whole turns.
_NEW_PASS = 3600.0


class pppos(pppssr.pppos):  # type: ignore[misc]
    """cssrlib's PPP engine, with the modelled attitude. It also takes cssrlib's own arguments.

    Parameters
    ----------
    host : Host, optional
        The models and the antennas; by default the built-in ones.
    drop_unreliable : bool
        Whether to leave out a satellite while its attitude is unreliable.
    """

    def __init__(
        self, *args: Any, host: Host | None = None, drop_unreliable: bool = False, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self._tracker = Tracker(host)
        self._drop_unreliable = drop_unreliable
        # By satellite: when it was last observed, and the whole cycles between the two counts.
        self._whole_turns: dict[int, tuple[float, int]] = {}

    def zdres(
        self,
        obs: Any,
        cs: Any,
        bsx: Any,
        rs: Floats,
        vs: Floats,
        dts: Any,
        rr: Floats,
        rtype: int = 1,
    ) -> tuple[Floats, Floats, Floats]:
        """Observed minus computed, in metres, with the engine's nominal terms replaced by ours.

        The arguments and the results are cssrlib's. `rs` and `vs` (N, 3) are the satellites'
        Earth-fixed states, and `rr` is the receiver's.
        """
        residuals, toward, elevation = super().zdres(obs, cs, bsx, rs, vs, dts, rr, rtype)
        rows = np.flatnonzero(residuals.any(axis=1))
        if rows.size == 0:
            return residuals, toward, elevation
        time = np.datetime64(int(obs.t.time), "s") + np.timedelta64(round(obs.t.sec * 1e9), "ns")
        names = [gnss.sat2id(obs.sat[row]) for row in rows]
        epoch = self._tracker.update(time, names, rs[rows], vs[rows], rr[:3])
        # The antennas are the engine's own, so only the attitude is in question.
        reliable = inner(epoch).spread(inner(epoch).attitude_is_reliable, False)
        for index, row in enumerate(rows.tolist()):
            change = self._offset_change(obs, row, rs[row], toward[row], epoch.axes[index])
            change[: self.nav.nf] += self._windup_change(obs, row, epoch.windup_cycles[index])
            # Zero means "skipped" to the engine, and must stay so.
            if np.isfinite(change).all():
                residuals[row] -= change * (residuals[row] != 0)
            if self._drop_unreliable and not reliable[index]:
                residuals[row], elevation[row] = 0.0, 0.0
        return residuals, toward, elevation

    def _offset_change(
        self, obs: Any, row: int, position: Floats, toward: Floats, axes: Floats
    ) -> Floats:
        # Other orbits are those of the antenna, which their producer has turned already.
        if self.nav.ephopt != _PRECISE_ORBITS:
            return np.zeros(2 * self.nav.nf)
        sat = obs.sat[row]
        antenna = peph.searchpcv(self.nav.sat_ant, sat, obs.t)
        signals = obs.sig[gnss.sat2prn(sat)[0]]
        in_order = [*signals[gnss.uTYP.L][: self.nav.nf], *signals[gnss.uTYP.C][: self.nav.nf]]
        millimetres = np.array([antenna.off[peph.substSigTx(antenna, each)] for each in in_order])
        return np.asarray(1e-3 * millimetres @ (axes - peph.orb2ecef(obs.t, position)) @ toward)

    def _windup_change(self, obs: Any, row: int, cycles: float) -> Floats:
        # With phw_opt = 2 the engine winds up in the orbit frame on purpose: the service's
        # corrections carry the satellite's yaw, manoeuvres included.
        if self.nav.phw_opt != _NOMINAL_WINDUP:
            return np.zeros(self.nav.nf)
        sat = obs.sat[row]
        system = gnss.sat2prn(sat)[0]
        channel = [self.nav.glo_ch[sat]] if system == gnss.uGNSS.GLO else []
        signals = obs.sig[system][gnss.uTYP.L][: self.nav.nf]
        wavelengths = np.array([signal.wavelength(*channel) for signal in signals])
        apart = cycles + _QUARTER_TURN - self.nav.phw[sat - 1]
        if math.isfinite(apart):
            # Both counts start within half a cycle of zero, but from dipoles a quarter turn apart.
            last_observed, turns = self._whole_turns.get(sat, (-math.inf, 0))
            now = obs.t.time + obs.t.sec
            turns = turns if abs(now - last_observed) <= _NEW_PASS else round(apart)
            self._whole_turns[sat] = now, turns
            apart -= turns
        return np.asarray(wavelengths * apart)
