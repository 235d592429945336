# %% [markdown]
# # From an SP3 file to observations with their attitude
#
# Run this cell by cell in Jupyter or VS Code, or as a script, in a folder that holds an orbit,
# `grg.sp3.gz`, and observations, `ESBC.rnx.gz`. The names are those of station ESBC on 2020-06-25.

# %%
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import yaw_plugins as yp
from yaw_plugins.engines import georinex

observations = georinex.load("ESBC.rnx.gz", use="G", tlim=("2020-06-25T11:20", "2020-06-25T12:10"))
attitudes = yp.attitudes(yp.read_orbits("grg.sp3.gz"), observations.time)

# %% [markdown]
# Both data sets have the dimensions `time` and `sv`, so they join as they are.

# %%
joined = xr.merge([observations, attitudes.to_xarray()], join="inner", combine_attrs="no_conflicts")
in_a_turn = (joined.regime != "nominal") & joined.L1C.notnull()
turning = joined.sv[in_a_turn.any("time")].values.tolist()
print(f"{int(in_a_turn.sum())} phases were observed in a turn, of {' '.join(turning)}")

# %%
off_nominal = np.degrees(abs(yp.laws.wrap(joined.yaw - joined.sun_yaw))).where(in_a_turn)
print(f"the yaw was up to {float(off_nominal.max()):.0f} deg from nominal")

# %%
attitudes[turning[0]].plot()
plt.savefig("turn.png")
