"""The release of the host, which plugins compare with `requires_host`."""

__version__ = "0.4.0"
