"""What the hook `read_mission_file` is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar
from xml.etree.ElementTree import Element

from ..errors import InputError, YawError
from .files.text import FilePath, finite
from .files.xml_tree import looks_like_xml, parse_xml

_Value = TypeVar("_Value")


class MissionFile:
    """A file that the host cannot read by itself.

    `text` is its content, unpacked and decoded, with LF line ends. `path` is for messages.
    """

    def __init__(self, path: FilePath, text: str) -> None:
        self.path, self.text = path, text

    @cached_property
    def xml(self) -> Element | None:
        """The root element, with no namespace prefixes; None if the file is not XML."""
        return parse_xml(self.path, self.text) if looks_like_xml(self.text) else None

    def error(self, cause: str, element: Element | int | None = None) -> InputError:
        """An error to raise, which names the file and a line: the element's, or one by number."""
        line = element if isinstance(element, int) else getattr(element, "line", None)
        return InputError(self.path, cause, line)

    def value(self, element: Element, path: str, convert: Callable[[str], _Value]) -> _Value:
        """The text of a child through a function that raises ValueError for a bad one.

        `path` leads from the element to the child, as for ``Element.find``.
        """
        child = element.find(path)
        if child is None:
            raise self.error(f"{element.tag} lacks {path}", element)
        try:
            return convert((child.text or "").strip())
        except (ValueError, YawError) as error:
            raise self.error(f"{path}: {error}", child) from None

    def numbers(self, element: Element, path: str, count: int = 1) -> list[float]:
        """The `count` finite numbers that make up the text of a child, found as in `value`."""

        def convert(text: str) -> list[float]:
            if len(text.split()) != count:
                raise ValueError(f"it must hold {count} {'numbers' if count > 1 else 'number'}")
            return [finite(word) for word in text.split()]

        return self.value(element, path, convert)


@dataclass(frozen=True)
class MissionData:
    """One spacecraft's orbit, its measured attitude, or both.

    Parameters
    ----------
    sat : str
        Its mission name, by which a plugin claims it; empty if the file names none.
    orbit : array_like (N, 4) or (N, 7), optional
        Rows of GPS seconds, the position in metres and, if known, the velocity in metres per
        second.
    attitude : array_like (M, 5), optional
        Rows of GPS seconds and a quaternion q, scalar first, whose ``q v q*`` takes components in
        `attitude_frame` to body components.
    orbit_frame, attitude_frame : str
        "earth_fixed", "gcrs", "true_of_date" or "teme"; for the attitude also "local_level".
    attitude_name : str
        What the user's `attitude_record` calls this attitude.
    second_attitude : MissionData, optional
        Another attitude of the same epochs, which checks this one.
    """

    sat: str
    orbit: Any = None
    attitude: Any = None
    orbit_frame: str = "earth_fixed"
    attitude_frame: str = "earth_fixed"
    attitude_name: str = field(default="", kw_only=True)
    second_attitude: "MissionData | None" = field(default=None, kw_only=True)
