"""Assessing the measured attitude of a spacecraft against its law."""
