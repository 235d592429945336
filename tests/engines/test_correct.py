import gzip
import re

import hatanaka
import numpy as np
import pytest
from rinex_samples import ANTEX, ORBIT, version_2, version_3, version_4
from support import case, data, orbits, rows_of

import yaw_plugins as yp
from yaw_plugins.engines import correct_rinex, correction, georinex
from yaw_plugins.formats.files import text

ESBC = [3582105.291, 532589.7313, 5232754.8054]
L1 = 299792458 / 1575.42e6


@pytest.fixture
def correct(run, tmp_path):
    def corrected(content, *more, **expected):
        (tmp_path / "in.rnx").write_bytes(content.encode() if isinstance(content, str) else content)
        files = "--orbit", data(ORBIT), "--antex", data(ANTEX), "-o", "out.rnx"
        run("correct", "in.rnx", *files, *more, **expected)
        return None if expected else (tmp_path / "out.rnx").read_bytes()

    return corrected


def without_our_comments(lines):
    first = next(n for n, line in enumerate(lines) if "YAW-PLUGINS" in line)
    return (
        lines[:first] + lines[next(n for n, line in enumerate(lines) if "END OF HEADER" in line) :]
    )


def g26(content):
    return [line for line in content.decode().splitlines() if line.startswith("G26 ")]


def test_only_the_values_of_the_turning_satellite_change(correct):
    before = version_3().splitlines(keepends=True)
    after = without_our_comments(correct(version_3()).decode().splitlines(keepends=True))
    changed = [(old, new) for old, new in zip(before, after, strict=True) if old != new]
    assert 35 < len(changed) < 50 and {old[:3] for old, _ in changed} == {"G26"}
    for old, new in changed:
        fields = {(at - 3) // 16 for at, (a, b) in enumerate(zip(old, new, strict=True)) if a != b}
        assert fields <= {0, 1, 2, 4, 5} and (old[17::16], old[18::16]) == (
            new[17::16],
            new[18::16],
        )


def test_what_is_taken_out_is_model_minus_nominal(correct, tmp_path):
    after = g26(correct(version_3(), "-o", "terms.csv"))
    taken = [
        float(a[35:49]) - float(b[35:49])
        for a, b in zip(g26(version_3().encode()), after, strict=True)
    ]
    span = {"start": "2020-06-25T11:30", "end": "2020-06-25T11:59:30"}
    model, nominal = (
        yp.signal_corrections(
            yp.Host(antex=data(ANTEX), models=m).attitude(orbits(ORBIT)["G26"], **span), ESBC, "L1"
        )
        for m in ({}, {"G26": "nominal"})
    )
    expected = (model.phase_m - nominal.phase_m) / L1
    assert np.abs(expected).max() > 0.4 and taken == pytest.approx(expected, abs=5.1e-4)
    rows = [
        r
        for r in rows_of((tmp_path / "terms.csv").read_text())
        if (r["sat"], r["band"]) == ("G26", "L1")
    ]
    assert [float(row["phase_cycles"]) for row in rows] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("sample", [version_2, version_3])
def test_compressed_input(correct, sample):
    plain = sample().encode()
    expected = correct(plain).split()
    compact = hatanaka.rnx2crx(plain)
    for packed in (gzip.compress(plain), compact, gzip.compress(compact)):
        assert correct(packed).split() == expected


def test_line_ends_and_encoding_are_kept(correct):
    def saved(text, encoding):
        return text.replace("Subset", "\u00c6ubset").replace("\n", "\r\n").encode(encoding)

    expected = correct(version_3()).decode()
    for encoding in ("utf-8-sig", "utf-16", "latin-1"):
        assert correct(saved(version_3(), encoding)) == saved(expected, encoding), encoding


@pytest.mark.parametrize(
    ("sample", "names"), [(version_2, ("L1", "P2")), (version_4, ("L1C", "C2W"))]
)
def test_versions_2_and_4_and_georinex_data_sets_agree(correct, tmp_path, sample, names):
    correct(sample())
    original, by_file = georinex.load("in.rnx"), georinex.load("out.rnx")
    by_dataset = georinex.correct_dataset(original, orbits(ORBIT), host=yp.Host(antex=data(ANTEX)))
    for name in names:
        assert float(abs(by_file[name] - original[name]).max()) > 0.05
        assert float(abs(by_file[name] - by_dataset[name]).max()) < 5.1e-4
    assert by_dataset["attitude_reliable"].sel(sv="G26").all()
    for twice in (by_dataset, by_file):
        with pytest.raises(yp.YawError, match="corrected already"):
            georinex.correct_dataset(twice, orbits(ORBIT))


def test_a_second_application_is_refused(correct):
    correct(correct(version_3()), fails="line 14: it has been corrected already")


def test_unreliable_epochs_are_flagged_or_dropped(correct):
    # Without a law, these ten epochs are unreliable.
    doubt = (
        "--model",
        "G26@2020-06-25T11:35/2020-06-25T11:40=orbex",
        "--set",
        f"orbex.file={data('orbex/cod22050.obx.gz')}",
    )
    flagged, dropped = (
        g26(correct(version_3(), *doubt, "--unreliable", way)) for way in ("flag", "drop")
    )
    assert [n for n, line in enumerate(flagged) if line[49] == "1"] == list(range(10, 21))
    assert [n for n, line in enumerate(dropped) if not line[3:].strip()] == list(range(10, 20))
    assert dropped[20] == flagged[20]


def test_events_scale_factors_and_slip_records(correct):
    header, body = version_3().split("> 2020", 1)
    scale = "G   10   1 L1C".ljust(60) + "SYS / SCALE FACTOR\n"
    event = ">".ljust(31) + "4  2\n" + "from here on".ljust(60) + "COMMENT\n" + scale
    slips = "> 2020 06 25 11 45  0.0000000  6  1\nG26" + f"{1:14.3f}  " * 3 + "\n"
    middle = "> 2020 06 25 11 45  0"
    result = correct(header + ("> 2020" + body).replace(middle, event + slips + middle))
    assert (event + slips).encode() in result
    old, plain, scaled = (
        float(g26(c)[i][35:49])
        for c, i in ((version_3().encode(), 31), (correct(version_3()), 31), (result, 32))
    )
    assert old - scaled == pytest.approx(10 * (old - plain), abs=0.006)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-300], "ends inside an epoch"),
        (lambda text: text.replace("2020 06 25 11", "2020 06 29 11"), "does not cover"),
        (lambda text: text.replace("APPROX POSITION", "COMMENT"), "give --position"),
        (lambda text: text.replace("\nG26", "\nG26 "), "out of its columns"),
    ],
)
def test_bad_observations(correct, tmp_path, change, cause):
    correct(change(version_3()), fails=cause)
    assert not (tmp_path / "out.rnx").exists()


def test_the_observations_are_never_overwritten(tmp_path):
    (tmp_path / "in.rnx").write_text(version_3())
    with pytest.raises(yp.YawError, match="is an input"):
        correct_rinex(tmp_path / "in.rnx", orbits(ORBIT), tmp_path / "in.rnx")


def test_a_navigation_file_serves_as_the_orbit(correct, run, tmp_path):
    by_sp3 = correct(version_3())
    run("correct", "in.rnx", "--orbit", data("ppp/2020-177/brdc.nav.gz"), "-o", "nav.rnx")
    phases = [
        [float(line[35:49]) for line in g26(c)]
        for c in (by_sp3, (tmp_path / "nav.rnx").read_bytes())
    ]
    assert phases[0] == pytest.approx(phases[1], abs=0.0011, rel=0)


def changes(run, tmp_path, name, orbit=None):
    """By how much each of the four fields of each record changed, as stored."""
    run("correct", case(name), "--orbit", orbit or data(ORBIT), "-o", "out.rnx")
    before, after = (
        np.array(
            [
                re.findall(r"\d{8,}\.\d{3}", line)
                for line in path.read_text().splitlines()
                if re.search(r"\d{8}\.\d{3}", line)
            ],
            float,
        )
        for path in (case(name), tmp_path / "out.rnx")
    )
    return after - before


def test_the_letter_bands_of_rinex_212(run, tmp_path):
    plain = changes(run, tmp_path, "rinex-212/v211.obs")
    assert np.array_equal(changes(run, tmp_path, "rinex-212/v212.obs"), plain) and plain[-1].all()
    real = changes(run, tmp_path, "rinex-212/obs.23o", case("rinex-212/orbit.sp3"))
    assert np.abs(real).max(axis=0).min() > 0.002


def test_scale_factors(run, tmp_path):
    expected = changes(run, tmp_path, "rinex-212/v211.obs") * [1, 10, 1, 1]
    for name in ("v3.obs", "v220.obs", "v3first.obs"):
        scaled = changes(run, tmp_path, f"scale-factor/{name}")
        assert scaled == pytest.approx(expected, abs=0.006), name


def test_a_type_of_an_unknown_band_is_named(run, tmp_path):
    (tmp_path / "in.rnx").write_text(version_2().replace("    L2    S2", "    LX    S2"))
    result = run("correct", "in.rnx", "--orbit", data(ORBIT), "-o", "out.rnx")
    assert result.err.count("the band of LX") == 1


@pytest.mark.parametrize("unreliable", ["keep", "flag"])
def test_the_size_of_a_piece_does_not_show(correct, monkeypatch, tmp_path, unreliable):
    # This turn goes the wrong way round, so a whole cycle must be carried from piece to piece.
    more = (
        "--set",
        "G26.beta_limit_deg=2",
        "--set",
        "G26.bias_deg=-0.9",
        "-o",
        "terms.csv",
        "--unreliable",
        unreliable,
    )
    whole = correct(version_3("12 30"), *more), (tmp_path / "terms.csv").read_text()
    last = [row for row in rows_of(whole[1]) if row["sat"] == "G26"][-1]
    assert abs(float(last["phase_cycles"])) == pytest.approx(1)
    monkeypatch.setattr(correction, "_PIECE_LINES", 200)
    assert (correct(version_3("12 30"), *more), (tmp_path / "terms.csv").read_text()) == whole


def test_the_engine_is_recorded_and_its_lack_is_told_where_it_matters(run, tmp_path):
    (tmp_path / "in.rnx").write_text(version_3())
    common = "correct", "in.rnx", "--orbit", data(ORBIT), "-o", "out.rnx"
    assert "--engine rtklib" in run(*common).err
    assert "--engine" not in run(*common, "--sat", "G05,G16").err
    assert "--engine" not in run(*common, "--engine", "rtklib").err
    assert "that of the engine rtklib" in (tmp_path / "out.rnx").read_text()


def test_the_limit_on_unpacking_covers_the_hatanaka_step(correct, monkeypatch):
    packed = hatanaka.rnx2crx(version_3().encode())
    monkeypatch.setattr(text, "unpacked_limit", lambda size: 2 * len(packed))
    correct(packed, fails="the limits are")
