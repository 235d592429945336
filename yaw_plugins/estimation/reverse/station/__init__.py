"""Turns from one station, for satellites whose clocks are steady enough to need no product."""
