"""CCSDS messages made for the tests, after the layouts of the standards."""

import json
from functools import cache

import numpy as np

import yaw_plugins as yp
from yaw_plugins.geometry.frames import earth_fixed_from
from yaw_plugins.geometry.time import to_seconds
from yaw_plugins.testing import SimulatedOrbit

# The same made-up elements twice.
TLE = (
    "1 A0001U 26001A   26200.50000000 +.00000100 +00000+0 +10000-3 0  9999\n"
    "2 A0001  72.0000 100.0000 0010000  90.0000 270.0000 14.27000000    17\n"
)
ELEMENTS = {
    "OBJECT_NAME": "TESTSAT", "OBJECT_ID": "2026-001A", "EPOCH": "2026-07-19T12:00:00",
    "MEAN_MOTION": 14.27, "ECCENTRICITY": 0.001, "INCLINATION": 72, "RA_OF_ASC_NODE": 100,
    "ARG_OF_PERICENTER": 90, "MEAN_ANOMALY": 270, "NORAD_CAT_ID": 100001, "BSTAR": 0.0001,
}  # fmt: skip


def _tags(values):
    return "\n".join(f"<{key}>{value}</{key}>" for key, value in values.items())


def _kvn(values):
    return "".join(f"{key} = {value}\n" for key, value in values.items())


def omm(form, **changes):
    fields = ELEMENTS | changes
    return {
        "json": json.dumps([fields], indent=1),
        "csv": f"{','.join(fields)}\n{','.join(map(str, fields.values()))}\n",
        "kvn": "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\n"
        + _kvn(fields).replace("= 72", "= 72 [deg]"),
        "xml": f'<?xml version="1.0"?>\n<ndm><omm><segment>\n{_tags(fields)}</segment></omm></ndm>',
    }[form]


@cache
def flown():
    """A circular GPS orbit, as SVN 43 under the real Sun."""
    path = yp.attitude(SimulatedOrbit("G13", "2022-01-01", 43082, 0, inclination_deg=55), step=300)
    return yp.Orbit.from_arrays("G13", path.times, path.position)


def oem(form="kvn", frame="EME2000", scale="UTC", count=12, **changes):
    times, half = flown().times(600, "2022-01-01")[:count], np.timedelta64(500, "ms")

    def kilometres(at):
        position = yp.attitude(flown(), at).position / 1e3
        if frame.startswith("ITRF"):
            return position
        return np.einsum("nji,nj->ni", earth_fixed_from("gcrs", to_seconds(at)), position)

    states = np.hstack([kilometres(times), kilometres(times + half) - kilometres(times - half)])
    epochs = np.datetime_as_string(times - np.timedelta64(18 * (scale == "UTC"), "s"), "ms")
    rows = [[t, *(f"{x:.7f}" for x in row)] for t, row in zip(epochs, states, strict=True)]
    metadata = {
        "OBJECT_NAME": "NAVSTAR 43", "OBJECT_ID": "1997-035A", "CENTER_NAME": "EARTH",
        "REF_FRAME": frame, "TIME_SYSTEM": scale, "START_TIME": epochs[0], "STOP_TIME": epochs[-1],
    } | changes  # fmt: skip
    if form == "kvn":
        lines = "".join(" ".join(row) + "\n" for row in rows)
        covariance = f"COVARIANCE_START\nEPOCH = {epochs[0]}\n1e-4\nCOVARIANCE_STOP\n"
        return f"CCSDS_OEM_VERS = 2.0\nMETA_START\n{_kvn(metadata)}META_STOP\n{lines}{covariance}"
    names = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    vectors = "".join(
        f"<stateVector>{_tags(dict(zip(names, row, strict=True)))}</stateVector>\n" for row in rows
    )
    segment = f"<metadata>{_tags(metadata)}</metadata><data>{vectors}</data>"
    return f"<oem><body><segment>{segment}</segment></body></oem>\n"
