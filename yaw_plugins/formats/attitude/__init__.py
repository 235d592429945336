"""Attitude files: ORBEX, CCSDS AEM and CSV."""
