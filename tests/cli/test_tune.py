import json
import re

import numpy as np
import pytest

from edgetrack.cli.main import main
from edgetrack.evaluation.labelled import find_labelled
from edgetrack.settings import load_settings
from edgetrack.tuning.search import split


@pytest.fixture
def sequences(tmp_path):
    """Three sequences whose detector scores its targets too low for the preset to start a track."""
    for name, speed in (("a", 1), ("b", 2), ("c", 3)):
        truth = np.array(
            [[k, i, 200 * i + speed * k, 50, 40, 100, 1] for k in range(1, 41) for i in (1, 2)], float
        )
        for kind, rows in (("gt", truth), ("det", truth * (1, 1, 1, 1, 1, 1, 0.5))):
            (tmp_path / "set" / name / kind).mkdir(parents=True)
            np.savetxt(tmp_path / "set" / name / kind / f"{kind}.txt", rows, "%g", ",")
    return tmp_path / "set"


def figures(text, row):
    return [float(word) for word in re.search(f"{row} +(.*)", text)[1].split()]


def test_the_file_mends_the_fault_and_repeats_the_reported_figure(sequences, tmp_path, capsys):
    config, out = str(tmp_path / "tuned.toml"), str(tmp_path / "out.txt")
    assert main(["tune", str(sequences), "--trials", "15", "--set", "confirm=3", "--out", config]) == 0
    report, log = capsys.readouterr()
    assert figures(report, "held back, before")[0] == 0 and figures(report, "held back, after")[0] > 0.9
    assert load_settings(config=config).tracker.confirm == 3
    held = str(sequences / re.search(r"holding back (\w)", log)[1])
    assert main(["run", held, "--config", config, "--out", out]) == main(["eval", held, out, "--json"]) == 0
    hota = json.loads(capsys.readouterr().out)["combined"]["hota"]
    assert hota == pytest.approx(figures(report, "held back, after")[0], abs=1e-3)


def test_only_the_named_settings_are_searched_and_a_seed_repeats(sequences, capsys):
    words = ["tune", str(sequences / "a"), "--trials", "6", "--search", "start_score=0.3:0.7"]
    printed = [(main(words), capsys.readouterr().out) for _ in range(2)]
    assert printed[0] == printed[1]
    assert re.fullmatch(
        r'version = 1\npreset = "boxes"\n\n\[tracker\]\nstart_score = 0.[34]\d*\n', printed[0][1]
    )


def test_what_is_held_back_is_not_tuned_on(sequences):
    labelled = find_labelled(sequences)
    tuning, held = split(labelled, 0.3, seed=0)
    assert len(held) == 1 and sorted(map(str, tuning + held)) == ["a", "b", "c"]
    (early,), (late,) = split(labelled[:1], 0.25, seed=0)
    assert [part.score(labelled[0].truth, "iou").matches for part in (early, late)] == [60, 20]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "preset"), [("halmstad_ir/IR_BIRD_001", "ir"), ("mot/MOT15/TUD-Campus", "cascade")]
)
def test_footage_is_scored_as_a_run_would_be(shared, tmp_path, capsys, folder, preset):
    source, config, out = str(shared / "data" / folder), str(tmp_path / "t.toml"), str(tmp_path / "out.txt")
    assert (
        main(["tune", source, "--preset", preset, "--trials", "2", "--hold-back", "0", "--out", config]) == 0
    )
    reported = figures(capsys.readouterr().out, "tuned on, after")
    assert (
        main(["run", source, "--config", config, "--out", out]) == main(["eval", source, out, "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["combined"]["idf1"] == pytest.approx(reported[2], abs=2e-3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--out set/a/gt/gt.txt", "would overwrite"),
        ("--out set/b/det/det.txt", "would overwrite"),
        ("--hold-back 1", "under 1"),
        ("--search predictor", "only numbers"),
        ("--search confirm=5:2", "the lower first"),
        ("--search confrim", "nearest is tracker.confirm"),
        ("--preset cascade", "needs pictures"),
    ],
)
def test_a_mistake_gets_one_line(sequences, monkeypatch, capsys, words, message):
    monkeypatch.chdir(sequences.parent)
    assert main(["tune", "set", *words.split()]) in (1, 2)
    assert re.search(f"edgetrack: error: .*{message}.*\n$", capsys.readouterr().err)
