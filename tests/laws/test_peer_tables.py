"""Agreement with the yaw that GROOPS and Ginan gave. They are models too, not truth."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from support import degrees_apart, figure, orbits, rows_of, text_of

import yaw_plugins as yp

AS_THE_PEERS = {
    "gps_iif": {"shadow_edge": "umbra"},
    "gps_iia": {"shadow_edge": "umbra", "variant": "kouba2017"},
}
# Degrees, for Ginan and for GROOPS, which works on a 1 s grid.
BOUNDS = {
    "GPS-IIR": (0.21, 0.003), "GAL-1": (None, 0.007), "GAL-2": (0.1, 0.1), "BDS-2": (0.001, 0.001),
    "BDS-3I": (0.085, 0.075), "BDS-3M": (0.16, 0.19), "GPS-IIF": (0.17, 0.12),
    "GPS-IIA": (0.27, 0.17), "GLO-M": (1.2, 0.95), "QZS-2": (0.7, 2.65),
}  # fmt: skip


@cache
def table(peer):
    groups = defaultdict(list)
    for row in rows_of(text_of(f"peer-tables/{peer}.csv.gz")):
        groups[row["orbit"], row["sat"], row["block"]].append(row)
    return groups


# Ginan's table has no Galileo IOV.
@pytest.mark.parametrize(
    ("peer", "family"),
    [(p, f) for p in ("ginan", "groops") for f in BOUNDS if (p, f) != ("ginan", "GAL-1")],
)
def test_a_family_agrees(peer, family):
    host, compared = yp.Host(parameters=AS_THE_PEERS), 0
    for (name, sat, block), rows in table(peer).items():
        if not block.startswith(family):
            continue
        orbit = orbits(f"{'peer-tables' if name.startswith('simulated') else 'sp3'}/{name}")[sat]
        ours = host.attitude(orbit, [row["time"] for row in rows])
        apart = degrees_apart(ours.yaw, np.radians([float(row["yaw_deg"]) for row in rows]))
        assert set(ours.svn) == {rows[0]["svn"]}
        # The peers switch mode in another revolution, which we mark unreliable.
        kept = ours.reliable if family == "BDS-2" else np.ones(len(ours), bool)
        if (peer, family) == ("groops", "GPS-IIF"):
            # The cause of this one difference is not known.
            beta = np.abs(np.degrees(ours.beta))
            odd = (beta > 3.3) & (beta < 4.4) & (np.abs(ours.mu - np.pi) < 0.2)
            assert (apart[odd] < 6.05).all()
            kept &= ~odd
        figure(f"{peer}, {family}, every row, deg", apart)
        if kept.any():
            worst = figure(f"{peer}, {family}, deg", apart[kept])
            assert worst < BOUNDS[family][peer == "groops"], sat
        compared += kept.sum()
    assert compared > 400
