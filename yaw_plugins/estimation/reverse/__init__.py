"""Reverse PPP: the yaw of a satellite from the phases that a network received."""
