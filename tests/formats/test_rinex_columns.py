"""Reading RINEX in columns gives the values, and the first error, of reading a record at a time."""

import random

import pytest

from yaw_plugins.errors import InputError
from yaw_plugins.estimation.reverse.network.stations import read_session
from yaw_plugins.formats.observations import columns
from yaw_plugins.formats.observations.rinex import open_observations

SATS = ["G01", "G12", "R03", "R20"]
TYPES_2 = ["C1", "S1", "L1", "D1", "P1", "P2", "L2"]
TYPES_3 = ["C1C", "S1C", "L1C", "D1C", "C1W", "C2W", "L2W"]
READABLE = ["", "", "", "0.000", "-0.000", "-.125", "+7.500", "12.5D1", "3.d-1", "1.E+2", "41.5  "]
UNREADABLE = ["12345", "1.2345", "1 2.345", "--1.000", "nan", "x.123", "1.\0\0\0", "é1.000", "\0"]


def labelled(text, label):
    return f"{text:<60}{label}"


def types_and_scale(version, chance):
    """Header lines with the types in any order, and perhaps a scale factor on the first."""
    types = chance.sample(TYPES_2 if version < 3 else TYPES_3, 7)
    factor = chance.choice([1, 10, 100])
    if version < 3:
        return [
            labelled("     7" + "".join(f"{name:>6}" for name in types), "# / TYPES OF OBSERV"),
            labelled(f"{factor:6d}     1{types[0]:>6}", "OBS SCALE FACTOR"),
        ]
    return [
        labelled(f"G    7 {' '.join(types)}", "SYS / # / OBS TYPES"),
        labelled(f"R    5 {' '.join(types[:5])}", "SYS / # / OBS TYPES"),
        labelled(f"G {factor:4d}   1 {types[0]}", "SYS / SCALE FACTOR"),
    ]


def field(chance, damage):
    text = f"{chance.uniform(-1e8, 1e9):.3f}"
    if chance.random() < 0.15:
        text = chance.choice(READABLE)
    if chance.random() < damage:
        text = chance.choice(UNREADABLE)
    return f"{text:>14}{chance.choice(['  ', ' 7', '15'])}"


def record(version, sat, chance, damage):
    fields = "".join(field(chance, damage) for _ in range(7))
    lines = [fields[:80], fields[80:]] if version < 3 else [sat + fields]
    for line in lines:
        if chance.random() < 5 * damage:
            yield line[: chance.randrange(len(line))]
        elif chance.random() < 0.2:
            yield line[: len(line) - 16 * chance.randrange(3)]
        else:
            yield line


def epoch_line(version, minute, flag, count):
    if version < 3:
        return f" 16  1  5  0 {minute:2d}  0.0000000  {flag}{count:3d}"
    return f"> 2016 01 05 00 {minute:02d}  0.0000000  {flag}{count:3d}"


def odd_file(version, seed):
    """The text of a short file with events and odd fields. Two files in three may be damaged."""
    chance = random.Random(seed)
    damage = chance.choice([0, 0.002, 0.01])
    lines = [labelled(f"{version:9.2f}{'':11}{'O':20}M", "RINEX VERSION / TYPE")]
    lines += [*types_and_scale(version, chance), labelled("", "END OF HEADER")]
    for minute in range(10):
        if chance.random() < 0.2:
            event = chance.choice([types_and_scale(version, chance), [labelled("", "COMMENT")]])
            lines += [epoch_line(version, minute, 4, len(event)), *event]
        sats = chance.sample(SATS, chance.randint(1, 4))
        start = epoch_line(version, minute, chance.choice([0, 0, 0, 1, 6]), len(sats))
        lines.append(start + "".join(sats) if version < 3 else start)
        lines += [line for sat in sats for line in record(version, sat, chance, damage)]
    text = chance.choice(["\n", "\r\n", "\r"]).join([*lines, ""])
    return text[: -chance.randrange(1, 200)] if damage and chance.random() < 0.5 else text


def by_records(path):
    with open_observations(path) as file:
        for epoch in file.epochs():
            for sat, line in epoch.records:
                wanted = [
                    each for each in epoch.header.observables[sat[0]] if each.name[0] in "CPL"
                ]
                for each, value in zip(wanted, epoch.values(line, wanted), strict=True):
                    yield sat, epoch.seconds, each.name, value / each.factor


def by_columns(path):
    for sat, stretches in read_session(path).stretches.items():
        for stretch in stretches:
            for kind, values in stretch.values.items():
                for seconds, value in zip(30.0 * stretch.epoch, values, strict=True):
                    yield sat, seconds, kind.name, value


def outcome(read, path):
    try:
        return sorted(read(path))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("version", [2.11, 3.04, 4.01])
def test_odd_files_read_as_they_do_a_record_at_a_time(version, tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "_EPOCHS_AT_ONCE", 4)
    errors = []
    for seed in range(60):
        path = tmp_path / f"{seed}.rnx"
        path.write_bytes(odd_file(version, f"{version} {seed}").encode("latin-1"))
        expected = outcome(by_records, path)
        assert outcome(by_columns, path) == expected, seed
        if isinstance(expected, str):
            errors.append(expected)
    assert 15 < len(errors) < 45
    for cause in ("is not a number", "is cut short"):
        assert any(cause in error for error in errors)


def one_epoch(path, *records, count=1):
    lines = [
        labelled("     3.04           O                   G", "RINEX VERSION / TYPE"),
        labelled("G    4 C1C L1C C2W L2W", "SYS / # / OBS TYPES"),
        labelled("G   10   1 L1C", "SYS / SCALE FACTOR"),
        labelled("", "END OF HEADER"),
        epoch_line(3.04, 0, 0, count),
    ]
    path.write_text("\n".join([*lines, *records, ""]))
    return path


def test_exponents_scale_factors_blanks_and_short_lines_give_their_values(tmp_path):
    path = one_epoch(tmp_path / "a.rnx", f"G01{'2.5D7':>14}  {'-1234.500':>14}17{'':16}")
    values = {name: value for _, _, name, value in by_columns(path)}
    assert values == {"C1C": 2.5e7, "L1C": -123.45, "C2W": 0, "L2W": 0}


def test_a_bad_value_is_named_before_a_later_fault(tmp_path):
    path = one_epoch(tmp_path / "a.rnx", f"G01{'1x.000':>14}", "no epoch line")
    with pytest.raises(InputError, match=r"a\.rnx.*6.*'1x\.000' is not a number"):
        read_session(path)
