"""One orbit at the epochs of a new SP3 file: its records, flags and errors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from tiny_orbits import T0, Notes, arc_at, circle, record

from yaw_plugins.formats.orbits import sp3_values
from yaw_plugins.geometry.origin import Inaccuracy, Origin, Sp3Records
from yaw_plugins.geometry.trajectory import Trajectory

ARC = arc_at(range(0, 601, 60))
EVENT, MANOEUVRE, PREDICTED = "E".rjust(15), "M".rjust(19), "P".rjust(20)


def table(elapsed, flags=None, clock=1e-6, **fields):
    seconds = T0 + np.array(elapsed, float)
    columns = None if flags is None else np.array(flags, "S20")
    records = Sp3Records(seconds, circle(elapsed)[0], np.full(seconds.size, clock), columns)
    return Origin(records=records, span=(seconds[0], seconds[-1]), **fields)


def values_of(*origins, arc=ARC, **fields):
    notes, trajectory = Notes(), Trajectory(("G01",), [arc], 60.0, origins=origins, **fields)
    return sp3_values.Sp3Values(trajectory, origins, (0.0, 0.0), notes), notes


def lines_at(values, *elapsed):
    return [line.rstrip() for line in values.records("G01", T0 + np.array(elapsed, float))[0]]


def flags_at(values, *elapsed):
    return [line[60:] for line in lines_at(values, *elapsed)]


def test_records_are_copied_interpolated_or_missing():
    values, notes = values_of(table([0, 60]), clock=np.ones((2, 1)))
    copied, between, missing = lines_at(values, 0, 330, 900)
    assert copied == record("PG01", *circle(0)[0] / 1e3, 1)
    assert_allclose(np.array(between.split()[1:4], float), circle(330)[0] / 1e3, 0, 2e-6)
    assert between.endswith(" 999999.999999")
    assert missing == record("PG01", 0, 0, 0, 999999.999999)
    assert (values.count, values.errors, notes.counts) == (2, {}, {"with no clock": (1, 0)})
    values, notes = values_of(table([0, 60]))
    lines_at(values, 330)
    assert not notes.counts


def test_copy_records_lets_a_later_file_replace_the_earlier_gaps_and_all():
    earlier = table([0, 60, 120, 180, 240], ["", EVENT, PREDICTED, "", EVENT])
    values, _ = values_of(earlier, table([60, 180], clock=2e-6))
    tails = [line[46:].split() for line in lines_at(values, 0, 60, 120, 180, 240)]
    assert tails == [["1.000000"], ["2.000000"], ["999999.999999"], ["2.000000"], ["1.000000", "E"]]


def test_carry_flags_passes_an_event_to_the_next_position_and_only_once():
    origin = table([0, 60, 120, 180, 240, 300], [EVENT, "", EVENT, MANOEUVRE, EVENT, ""])
    values, _ = values_of(origin)
    assert flags_at(values, 60, 150) == ["", EVENT]
    assert flags_at(values, 900) == [""]
    assert flags_at(values, 210, 240) == [MANOEUVRE, EVENT]
    assert flags_at(values, 300) == [""]


def test_carry_flags_marks_what_is_interpolated_from_a_prediction():
    values, _ = values_of(table([60, 120, 180, 240], [PREDICTED, "", "", PREDICTED]))
    assert flags_at(values, 30, 90, 120, 150, 190, 270) == ["", PREDICTED, "", "", PREDICTED, ""]


@pytest.mark.parametrize(
    ("fields", "kept"), [({}, True), ({"sigma_bases": (2, 2)}, False), ({"frame": "gcrs"}, False)]
)
def test_true_flags_keep_standard_deviations_only_while_they_hold(fields, kept):
    flags = " 10 11 12 123 EP"
    values, notes = values_of(table([0, 60], [flags, ""], **fields))
    assert flags_at(values, 0, 60) == [flags if kept else "EP".rjust(16), ""]
    assert len(notes.notes) == (not kept)
    values, notes = values_of(table([0], [EVENT], **fields))
    assert (flags_at(values, 0), notes.notes) == ([EVENT], [])


@pytest.mark.parametrize(("point", "room"), [("centre", 1), ("antenna", 10)])
def test_interpolate_counts_errors_over_two_millimetres(monkeypatch, point, room):
    errors = np.array([0.0019, 0.0021, 0.004])
    monkeypatch.setattr(sp3_values, "precise_positions", lambda a, t: (a.states(t)[0], errors))
    values, notes = values_of(Origin(declared_point=point), Origin())
    lines_at(values, 10, 20, 30)
    assert notes.counts == {"off through interpolation": (2, room * 0.004)}
    errors /= 1.5
    lines_at(values, 40, 50, 70)
    assert values.errors == {"interpolation": room * 0.004}
    values, notes = values_of(Origin(is_tabulated=False), Origin())
    assert lines_at(values, 0, 60, 120)[1][:46] == record("PG01", *circle(60)[0] / 1e3)
    assert not notes.counts


def test_count_inherited_errors_within_their_spans():
    stated = (
        Inaccuracy("a", 0.5, T0 + 60, T0 + 300),
        Inaccuracy("a", 0.25),
        Inaccuracy("b", 0.1, T0),
    )
    late = Origin(inaccuracies=(Inaccuracy("c", 0.5, T0 + 60, T0 + 120),))
    arc = arc_at([0, 60, 120, 180, 240])
    arc.noise = 0.5
    origin = Origin(frame="gcrs", inaccuracies=stated, span=(T0 + 60, T0 + 180))
    values, notes = values_of(origin, late, arc=arc)
    lines_at(values, 0, 60, 120, 180, 240)
    # UT1 is within 0.9 s of UTC, and the pole within 0.6 arcseconds of its mean.
    turned = pytest.approx(26560e3 * (0.9 * 7.292115e-5 + np.radians(0.6 / 3600)))
    assert {key.removeprefix("off through "): each for key, each in notes.counts.items()} == {
        "a": (3, 0.5),
        "b": (3, 0.1),
        "c": (2, 0.5),
        "no Earth orientation": (3, turned),
        "noisy positions": (5, 2.5),
    }


def test_epochs_are_the_same_within_a_microsecond():
    times = np.array([1 - 1.1e-6, 1 - 0.9e-6, 2 + 0.9e-6, 2 + 1.1e-6])
    found, at = sp3_values._matches(np.array([1.0, 2.0]), times)
    assert found.tolist() == sp3_values.is_within(times, 1, 2).tolist() == [0, 1, 1, 0]
    assert at.tolist() == [0, 1]


def test_source_epochs_of_records_of_states_and_of_elements():
    def epochs(*origins):
        trajectory = Trajectory(("a",), [ARC.part(T0 + 50, T0 + 190)], 60.0, origins=origins)
        return (sp3_values.source_epochs(trajectory) - T0).tolist()

    assert epochs(table([30, 40]), Origin(), table([10, 30])) == [10, 30, 40]
    assert epochs(Origin()) == [60, 120, 180]
    assert epochs(Origin(), Origin(is_tabulated=False)) == []


def test_tidy_keeps_only_what_each_column_allows():
    assert sp3_values._tidy(b" 10 11 12 123XEPXXMP") == " 10 11 12 123 EP  MP"
    assert sp3_values._tidy(b" 1x 11 12 123 PE\0\0PP") == PREDICTED
    assert sp3_values._tidy(b"junk") == ""
