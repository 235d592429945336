"""The one list of the arrays of a result, for `Attitude`, `Solution` and the tables."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.rotations import to_quaternions
from ..geometry.time import to_times
from .segment import Segment

OfSegment = Callable[[Segment], Any]


class Column(cached_property[Any]):
    """An array with a row for each epoch, which is computed when it is first used.

    of_segment: gives one segment's rows as a new array, so that writing to it harms nothing
    unit:       spelt as in the CF conventions, where "1" is a pure number; a label has none
    dimensions: the names of the array's further axes in a data set
    in_tables:  whether `to_xarray` and `to_dataframe` give it
    """

    def __init__(
        self,
        of_segment: OfSegment,
        about: str,
        unit: str = "",
        dimensions: tuple[str, ...] = (),
        in_tables: bool = True,
    ) -> None:
        super().__init__(lambda result: result._column(of_segment))  # noqa: SLF001
        self.__doc__ = about
        self.of_segment = of_segment
        self.unit = unit
        self.dimensions = dimensions
        self.in_tables = in_tables


def _label(name: str) -> OfSegment:
    return lambda segment: np.full(segment.seconds.size, getattr(segment.model.spacecraft, name))


class Columns(ABC):
    """A base that gives a result its arrays, in the order in which the tables have them."""

    @abstractmethod
    def _column(self, of_segment: OfSegment) -> Any:
        """Gather one column from the result's segments."""

    times = Column(lambda s: to_times(s.seconds), "datetime64, in GPS time.", in_tables=False)
    svn = Column(_label("svn"), "For each epoch, the spacecraft that held the PRN, or empty.")
    plugin = Column(_label("plugin"), "For each epoch, the plugin that gave the law.")
    beta = Column(lambda s: s.geometry.beta, "The Sun's elevation above the orbit plane.", "rad")
    mu = Column(lambda s: s.geometry.mu, "The orbit angle from midnight, 0 to 2 pi.", "rad")
    sun_yaw = Column(lambda s: s.geometry.sun_yaw, "The nominal yaw of the literature.", "rad")
    nominal_yaw = Column(
        lambda s: s.nominal_yaw.copy(), "The law's yaw if no manoeuvre were flown.", "rad"
    )
    yaw = Column(lambda s: s.yaw.copy(), "The yaw, from -pi to pi.", "rad")
    yaw_rate = Column(lambda s: s.yaw_rate, "Radians a second.", "rad/s")
    yaw_sigma = Column(
        lambda s: s.overlaid("sigma", math.nan), "The yaw's standard error; NaN if unknown.", "rad"
    )
    yaw_by_rate = Column(
        lambda s: s.overlaid("yaw_by_rate", 0.0),
        "The partial derivative of the yaw by the size of the yaw rate, in seconds.",
        "s",
    )
    regime = Column(lambda s: s.regime, "nominal, shadow, noon_turn, and so on.")
    reliable = Column(lambda s: s.reliable, "Whether the epoch can be relied on.")
    note = Column(lambda s: s.note, "Why it cannot, or what else to know; mostly empty.")
    quaternions = Column(
        lambda s: to_quaternions(s.axes),
        "(N, 4), scalar first, Earth-fixed to body.",
        "1",
        ("quaternion",),
    )
    position = Column(
        lambda s: s.geometry.position.copy(),
        "The centre of mass (N, 3), in metres.",
        "m",
        ("xyz",),
    )
    axes = Column(
        Segment.new_axes,
        "The body's X, Y and Z as the rows of (N, 3, 3).",
        "1",
        ("body_axis", "xyz"),
    )
    axes_gcrs = Column(
        lambda s: s.axes_gcrs, "As `axes`, in the celestial frame GCRS.", in_tables=False
    )
    quaternions_gcrs = Column(
        lambda s: to_quaternions(s.axes_gcrs),
        "(N, 4), scalar first, GCRS to body.",
        in_tables=False,
    )


COLUMNS = {name: each for name, each in vars(Columns).items() if isinstance(each, Column)}
