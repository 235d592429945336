"""An Orekit attitude provider that flies our attitude. It needs orekit-jpype and a started JVM."""

import yaw_plugins as yp


def provider_of(attitude: yp.Attitude, gcrf, gps_epoch):
    """`gcrf` is Orekit's frame, and `gps_epoch` its date of 1980-01-06 in GPS time."""
    from java.util import ArrayList
    from org.hipparchus.geometry.euclidean.threed import Rotation, Vector3D
    from org.orekit.attitudes import TabulatedProvider
    from org.orekit.utils import AngularDerivativesFilter, TimeStampedAngularCoordinates

    table = ArrayList()
    for time, (q0, q1, q2, q3) in zip(attitude.times, attitude.quaternions_gcrs, strict=True):
        date = gps_epoch.shiftedBy(yp.gps_seconds(time))
        rotation = Rotation(q0, -q1, -q2, -q3, True)
        table.add(TimeStampedAngularCoordinates(date, rotation, Vector3D.ZERO, Vector3D.ZERO))
    return TabulatedProvider(gcrf, table, 2, AngularDerivativesFilter.USE_R)
