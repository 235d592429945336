"""Reverse PPP (Weiss et al. 2012): the yaw of a satellite from the phases that a network received.

The transmitting antenna lies off the yaw axis. With the orbit and the stations held fixed, the
phase residuals therefore show where the antenna stands, and so the yaw. `maneuvers.estimate` runs
the steps, which are numbered as under "Method" in docs/reverse-ppp.md.

1. `network` makes residuals from RINEX files, and `sightings` gives them their geometry.
   The observation equation is `sightings.phase_of_yaw`.
2. `antennas` checks each antenna's offset against the hours of nominal flight.
3. `epoch_yaw` finds the yaw and the satellite's clock at each epoch.
4. `calibration` takes the true size of the errors from the quiet `windows`.
5. `judgement` takes each turn of the model. It `scores` the turn's `phases` against other
   attitudes, and gets rates from `steady` and `one_parameter`.

`station` scores turns from a single station, and `simulation` makes residuals with a known truth.
"""
