"""Small OEM and OMM files, held to the numbers that they were made of."""

import json
import math

import numpy as np
import pytest
from tiny_orbits import T0, circle

from yaw_plugins.errors import InputError
from yaw_plugins.formats.orbits import ccsds_orbits

ELEMENTS = {
    "EPOCH": "2023-01-04T06:00:00", "NORAD_CAT_ID": 511, "MEAN_MOTION": 15, "ECCENTRICITY": 0.01,
    "INCLINATION": 50, "RA_OF_ASC_NODE": 60, "ARG_OF_PERICENTER": 70, "MEAN_ANOMALY": 80,
    "BSTAR": 1e-5,
}  # fmt: skip


def oem(centre="EARTH", scale=1e-3):
    position, velocity = circle([0, 60])
    velocity -= np.cross([0, 0, 7.2921151467e-5], position, axis=0)
    states = (scale * np.vstack([position, velocity]).T).tolist()
    rows = (f"2023-01-04T00:0{n}:00 {' '.join(map(str, row))}" for n, row in enumerate(states))
    keywords = f"OBJECT_NAME=a CENTER_NAME={centre} REF_FRAME=ITRF2014 TIME_SYSTEM=GPS"
    return "\n".join(["META_START", *keywords.split(), *rows])


def test_parse_oem_gives_metres():
    (states,) = ccsds_orbits.parse_oem("a", oem())
    (arc,) = states.arcs
    np.testing.assert_allclose([arc.position, arc.velocity], circle([0, 60]), atol=1e-6)
    assert (states.names, states.epoch, states.origin.frame_label) == (("a",), T0, "ITRF2014")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"centre": "MOON"}, "only EARTH"), ({"scale": 1e300}, "too large"), ({"scale": 1}, "kilom")],
)
def test_parse_oem_refuses(fields, cause):
    with pytest.raises(InputError, match=cause):
        ccsds_orbits.parse_oem("a", oem(**fields))


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (json.dumps(ELEMENTS | {"REF_FRAME": None}).lower(), [1]),
        ("[\n" + ",\n\n".join([json.dumps(ELEMENTS)] * 3) + "]", [2, 4, 6]),
        (",".join(ELEMENTS) + "\n\n" + ",".join(map(str, ELEMENTS.values())), [3]),
        ("\n".join(["CCSDS_OMM_VERS = 2", *(f"{k} = {v}" for k, v in ELEMENTS.items())]), [1]),
    ],
    ids=["object", "list", "csv", "kvn"],
)
def test_parse_omm_in_each_form(text, lines):
    assert ccsds_orbits.looks_like_omm(text)
    sets = ccsds_orbits.parse_omm("a", text)
    assert [each.line for each in sets] == lines
    assert (sets[0].names, sets[0].epoch) == (("00511",), pytest.approx(T0 + 21618, abs=1e-4))
    model = sets[0].satrec
    assert np.degrees([model.inclo, model.nodeo, model.argpo, model.mo]) == pytest.approx(
        [50, 60, 70, 80]
    )
    assert (model.no_kozai, model.ecco, model.bstar) == pytest.approx((math.tau / 96, 0.01, 1e-5))
    assert (model.ndot, model.nddot) == (0, 0)


@pytest.mark.parametrize(
    ("keyword", "value", "cause"),
    [
        ("MEAN_ELEMENT_THEORY", "DSST", "only SGP4"),
        ("EPHEMERIS_TYPE", 4, "only 0"),
        ("TIME_SYSTEM", "GPS", "only UTC"),
        ("ECCENTRICITY", 1.5, "no Earth orbit"),
    ],
)
def test_element_set_refuses(keyword, value, cause):
    with pytest.raises(InputError, match=cause):
        ccsds_orbits.parse_omm("a", json.dumps(ELEMENTS | {keyword: value}))


@pytest.mark.parametrize(("text", "cause"), [("[{}, 1]", "list of objects"), ("[\n{", "line 2")])
def test_json_refuses(text, cause):
    with pytest.raises(InputError, match=cause):
        ccsds_orbits.parse_omm("a", text)
