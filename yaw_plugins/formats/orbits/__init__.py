"""Orbit files: SP3, broadcast records, element sets and tables of states."""
