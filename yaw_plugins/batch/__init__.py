"""Years of orbits, one day to a task, on any `concurrent.futures` executor."""

from .reprocessing import Outcome, reprocess

__all__ = ["Outcome", "reprocess"]
