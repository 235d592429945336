"""The manual's recipe for Orekit: does its provider return our axes, at the records and between?"""

import runpy
from pathlib import Path

import numpy as np
import orekit_jpype
from common import DATA, verdict

import yaw_plugins as yp
from yaw_plugins.geometry.rotations import angle_between

RECIPE = Path(__file__).parents[1] / "examples" / "orekit_provider.py"


def main() -> None:
    orekit_jpype.initVM()
    from org.hipparchus.geometry.euclidean.threed import Vector3D
    from org.orekit.frames import FramesFactory
    from org.orekit.time import AbsoluteDate, TimeScalesFactory

    gcrf, epoch = FramesFactory.getGCRF(), AbsoluteDate(1980, 1, 6, TimeScalesFactory.getGPS())
    ours = yp.attitude(yp.read_orbits(DATA / "orbex" / "cod22050.sp3.gz")["R18"])
    provider = runpy.run_path(RECIPE)["provider_of"](ours, gcrf, epoch)

    def degrees_apart(attitude: yp.Attitude) -> np.ndarray:
        dates = (epoch.shiftedBy(yp.gps_seconds(time)) for time in attitude.times)
        rotations = [provider.getAttitude(None, date, gcrf).getRotation() for date in dates]
        units = Vector3D.PLUS_I, Vector3D.PLUS_J, Vector3D.PLUS_K
        axes = [[list(each.applyInverseTo(unit).toArray()) for unit in units] for each in rotations]
        return np.degrees(angle_between(np.array(axes), attitude.axes_gcrs))

    verdict("Orekit's axes at the records, deg", degrees_apart(ours).max(), most=1e-4)
    between = degrees_apart(ours.at(ours.times[:-1] + np.timedelta64(15, "s")))
    print(f"halfway between: median {np.median(between):.4f} deg, worst {between.max():.2f}")


if __name__ == "__main__":
    main()
