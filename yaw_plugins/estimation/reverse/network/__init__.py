"""From a network's RINEX files to phase residuals, with every clock free at every epoch.

Weiss et al. (2012) start reverse PPP from a global solution, and hold its orbits and its stations'
parameters fixed. This package makes that solution from RINEX files and an SP3 orbit alone.

1. `stations` reads two phases and two codes at 30 s, and `combinations` frees them of the
   ionosphere. `satellites` puts the orbits on the same grid of epochs.
2. `receivers` finds each station's position and its time tags from the code.
3. `receivers` computes the phase with nominal yaw, from `ranges`, `tides` and `troposphere`.
4. `arcs` cuts observed minus computed phase at gaps and slips.
5. `adjustment` fits coordinates, troposphere and ambiguities, and `clocks` eliminates the clocks.
6. `solver` repeats steps 3 to 5 with the turns hidden, and weights or drops each station.
7. `residuals` takes the receivers' clocks out of every epoch.

`run` joins the steps.
"""
