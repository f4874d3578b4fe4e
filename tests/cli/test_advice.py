"""What the commands tell a newcomer to do next."""

import shlex

import pytest
from ambiseis.cli.app import app
from waves import noise, plane_wave


def test_info_gives_like_stations_one_set_of_notes_and_a_run_that_names_the_archive(
    ambiseis, tmp_path
):
    for name in ("A", "B"):
        stream = plane_wave(noise(20, 100, 15, 45), 270)
        for trace in stream:
            trace.stats.station = name
        stream.write(tmp_path / f"{name}.mseed")
    out = ambiseis("info", tmp_path).out
    assert out.count("No response for") == out.count("note: As for") == 1
    assert "--station" not in out  # or else a network would be heard as one station
    advice = out.partition("a report: ")[2].splitlines()[0]
    assert shlex.split(advice) == ["ambiseis", "run", str(tmp_path), "-o", "results"]


@pytest.mark.parametrize(
    ("words", "field", "names", "value"),
    [
        ("tag in", "format", ("--catalogue-format", "--format"), "raven"),
        ("orient in --quakes q", "method", ("--waves", "--method"), "p"),
        ("learn in -o m", "labels", ("--labelled", "--labels"), "a.csv"),
        ("dispersion invert in -o m", "tolerance", ("--misfit-percent", "--tolerance"), "2.0"),
    ],
)
def test_a_renamed_option_keeps_its_old_spelling(words, field, names, value):
    for name in names:
        bound = app.parse_args([*words.split(), name, value])[1]
        assert str(bound.arguments[field]) == value


@pytest.mark.slow
@pytest.mark.parametrize("beside", [True, False])
def test_run_says_what_spoils_its_bearings(ambiseis, records, tmp_path, beside):
    files = [path for path in (records / "pilab").iterdir() if beside or path.suffix != ".xml"]
    outcome = ambiseis("run", *files, "--station", "S10D", "-o", tmp_path, "--workers", 1)
    assert ("Using the metadata among the records" in outcome.err) == beside
    assert ("Responses are missing for XS.S10D" in outcome.err) != beside
    assert "Bearings at XS.S10D count from horizontal 1" in outcome.err
    assert "ambiseis listen" in outcome.out
