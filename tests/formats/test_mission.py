"""What a plugin's reader is given, and what it returns."""

import pytest

from yaw_plugins.errors import InputError
from yaw_plugins.formats.mission import MissionData, MissionFile


@pytest.mark.parametrize("name", ["attitude_name", "second_attitude"])
def test_mission_data_takes_its_later_fields_only_by_name(name):
    assert getattr(MissionData("a", **{name: "x"}), name) == "x"
    with pytest.raises(TypeError):
        MissionData("a", None, None, "gcrs", "gcrs", "x")


def test_mission_file_names_the_line_of_a_bad_value():
    file = MissionFile("a", "<r>\n<one> 1 </one>\n<two>1 2</two><none/></r>")
    assert (file.numbers(file.xml, "one"), file.numbers(file.xml, "two", 2)) == ([1], [1, 2])
    assert (file.value(file.xml, "none", str), file.error("x", 5).line) == ("", 5)
    with pytest.raises(InputError, match=r"line 3: two: it must hold 1 number$"):
        file.numbers(file.xml, "two")
    with pytest.raises(InputError, match="line 1: r lacks three"):
        file.numbers(file.xml, "three")
    assert MissionFile("a", "text").xml is None
