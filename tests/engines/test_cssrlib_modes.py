"""Away from manoeuvres the adapter must differ from the stock engine by its Sun's error alone."""

import gzip
from functools import cache
from importlib.util import find_spec

import numpy as np
import pytest
from support import data, figure, needs, orbits

import yaw_plugins as yp

BRUX = np.array([4027881.483, 306998.678, 4919499.044])
BANDS = {"G": ("1C", "2W"), "R": ("1C", "2P"), "E": ("1C", "5Q"), "C": ("2I", "7I")}
TIMES = np.datetime64("2016-01-05T06:00") + np.arange(0, 480, 4) * np.timedelta64(1, "m")
# cssrlib's Sun is up to 0.3 deg off in 2016. Here the Sun is at least 10 deg from the yaw axis.
YAW_ERROR = np.radians(0.3) / np.sin(np.radians(10))


@cache
def antennas(folder):
    from cssrlib import peph

    text = gzip.decompress(data("antex/igs14.atx.gz").read_bytes()).decode("latin-1")
    # That release numbers BeiDou's bands as RINEX 3.01 did.
    for old, new in (("C02", "C07"), ("C03", "C06"), ("C01", "C02")):
        text = text.replace(f"\n   {old} ", f"\n   {new} ")
    (folder / "igs14.atx").write_text(text, "latin-1")
    reader = peph.atxdec()
    reader.readpcv(str(folder / "igs14.atx"))
    return reader.pcvs


@cache
def passes(system):
    """The two longest in view of BRUX, each with the epochs at which it is in nominal flight."""
    sky, found = orbits("networks/2016-005/gbm18782.sp3.gz"), []
    for flown in (yp.attitude(sky[sat], TIMES) for sat in sky if sat[0] == system):
        toward = flown.position - BRUX
        high = toward @ BRUX / np.linalg.norm(toward, axis=1) / np.linalg.norm(BRUX) > 0.3
        calm = np.cos(flown.beta) * np.abs(np.cos(flown.mu)) < np.cos(np.radians(10))
        if np.array_equal(flown.yaw, flown.sun_yaw):
            found.append((flown, np.flatnonzero(high & calm)))
    return sorted(found, key=lambda item: -item[1].size)[:2]


@pytest.mark.parametrize("system", BANDS)
@pytest.mark.parametrize("ephopt", range(5))
@pytest.mark.parametrize("phw_opt", range(3))
def test_each_mode(tmp_path_factory, system, ephopt, phw_opt):
    needs(find_spec("cssrlib"), "cssrlib")
    from cssrlib import gnss, pppssr
    from cssrlib_ppp import NoBiases

    from yaw_plugins.engines.cssrlib import pppos

    engines = [kind(gnss.Nav(), BRUX) for kind in (pppssr.pppos, pppos)]
    for nav in (engine.nav for engine in engines):
        nav.ephopt, nav.phw_opt, nav.rcv_ant, nav.tidecorr = ephopt, phw_opt, None, -1
        nav.sat_ant, nav.glo_ch = (
            antennas(tmp_path_factory.getbasetemp()),
            dict.fromkeys(range(1, 300), 1),
        )
    apart = []
    for flown, epochs in passes(system):
        obs, second = gnss.Obs(), np.timedelta64(1, "s")
        obs.sat, obs.P, obs.L = [gnss.id2sat(flown.sat)], np.full((1, 2), 2e7), np.full((1, 2), 1e8)
        kinds = {gnss.uTYP.C: "C", gnss.uTYP.L: "L"}
        obs.sig = {
            gnss.sat2prn(obs.sat[0])[0]: {
                k: [gnss.rSigRnx(system + c + b) for b in BANDS[system]] for k, c in kinds.items()
            }
        }
        velocity = flown.at(TIMES + second).position - flown.position
        for index in epochs[::3]:
            obs.t = gnss.gtime_t(int(TIMES[index].astype("M8[s]").astype(int)))
            states = flown.position[[index]], velocity[[index]], np.zeros(1)
            stock, ours = (e.zdres(obs, None, NoBiases(), *states, BRUX)[0] for e in engines)
            assert stock.all()
            apart.append(np.abs(ours - stock).max())
    allowed = YAW_ERROR * (0.6 * 0.25 * (ephopt == 4) + 0.26 / (2 * np.pi) * (phw_opt == 1))
    assert len(apart) > 15 and figure("cssrlib, adapter less stock engine, m", apart) <= allowed
