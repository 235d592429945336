"""Real clock products, and what is found in them. Each is read once for all the tests."""

from functools import cache

from support import orbits

from yaw_plugins.estimation import clock_attitude

JAN_3, JAN_4, JAN_31, FEB_1 = (f"clocks/gbm18{day}.sp3.gz" for day in (780, 781, 820, 821))
GFZ = JAN_3, JAN_4, JAN_31, FEB_1, "networks/2016-005/gbm18782.sp3.gz"
CODE = "clocks/COD0OPSFIN_20240350000_01D_05M_ORB.SP3.gz"
CODE_LATE = "clocks/COD0OPSFIN_20243310000_01D_05M_ORB.SP3.gz"
CODE_2018 = "sp3/COD0MGXFIN_20183640000_01D_05M_ORB.SP3.gz"
CODE_2021 = "clocks/COD0MGXFIN_20212650000_01D_05M_ORB.SP3.gz"
CODE_2023 = "sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz"
CODE_2024 = "sp3/COD0MGXFIN_20240900000_01D_05M_ORB.SP3.gz"
CNES = "clocks/GRG0MGXFIN_20240350000_01D_05M_ORB.SP3.gz"
ESA = "clocks/ESA0MGNFIN_20213460000_01D_05M_ORB.SP3.gz"
ULTRA = "sp3/IGS0OPSULT_20261811800_02D_15M_ORB.SP3.gz"


@cache
def found(*names, sats=()):
    return clock_attitude(orbits(*names), sats=sats)


def block(result, name):
    """The one row of a block."""
    (row,) = (row for row in result.blocks if row.block == name)
    return row
