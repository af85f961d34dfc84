import json
import re

import numpy as np
import pytest

from edgetrack.cli.main import main
from tests.evaluation.seeded import sequence
from tests.evaluation.test_scores import TRACKEVAL


def save(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, "%.10g", ",")
    return str(path)


@pytest.fixture
def evaluate(capsys):
    def run(*words):
        assert main(["eval", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def folders(tmp_path):
    """Truth and results of three sequences, one under each set of rules."""
    for name in ("mot15-1", "mot17-1", "mot20-1"):
        truth, result = sequence(name[:5], 1)
        save(tmp_path / "truth" / name / "gt/gt.txt", truth)
        (tmp_path / "truth" / name / "seqinfo.ini").write_text("[Sequence]\nframeRate=10\nseqLength=300\n")
        save(tmp_path / "results" / f"{name}.txt", result)
    return tmp_path / "truth", tmp_path / "results"


def test_a_folder_gives_trackevals_figures_under_each_sequences_rules(folders, evaluate):
    summary = evaluate(*folders, "--match", "iou")
    assert len(summary["sequences"]) == 3
    for name, figures in summary["sequences"].items():
        assert {key: figures[key] for key in TRACKEVAL[name]} == pytest.approx(TRACKEVAL[name])
        assert figures["misses_per_minute"] == pytest.approx(2 * figures["misses"])
    assert summary["combined"]["misses"] == sum(one["misses"] for one in summary["sequences"].values())


@pytest.mark.parametrize("truth", ["mot17-1/gt/gt.txt", "mot17-1", ""])
def test_one_result_file_finds_its_truth(folders, evaluate, truth):
    summary = evaluate(folders[0] / truth, folders[1] / "mot17-1.txt", "--match", "iou")
    assert summary["combined"]["hota"] == pytest.approx(TRACKEVAL["mot17-1"]["hota"])


def test_a_missing_result_is_named(folders, capsys):
    (folders[1] / "mot20-1.txt").unlink()
    assert main(["eval", *map(str, folders)]) == 0
    out, err = capsys.readouterr()
    assert "mot20-1" in err and "mot20-1" not in out
    assert [line.split()[0] for line in out.splitlines()[1:]] == [
        "sequence",
        "mot15-1",
        "mot17-1",
        "combined",
        "mean",
    ]


@pytest.mark.parametrize(("size_px", "words"), [(6, "by centre distance"), (80, "by IoU")])
def test_the_table_says_how_it_matched(tmp_path, capsys, size_px, words):
    truth, result = sequence("mot15", 0, size_px)
    assert main(["eval", save(tmp_path / "gt.txt", truth), save(tmp_path / "out.txt", result)]) == 0
    assert words in capsys.readouterr().out.splitlines()[0]


def test_a_real_run_scores_as_the_reference_scorer_says(shared, score, tmp_path, evaluate):
    clip, out = shared / "data/halmstad_ir/IR_BIRD_001", tmp_path / "out.txt"
    assert main(["run", str(clip), "--preset", "ir", "--out", str(out)]) == 0
    figures, rows = evaluate(clip, out)["combined"], (score.read_mot(clip / "gt/gt.txt"), score.read_mot(out))
    assert figures["idf1"] == score.idf1(*rows) > 0
    assert (figures["kept"], figures["targets"]) == score.kept(*rows)


def test_radar_files_give_hold(shared, score, tmp_path, evaluate):
    scenario, out = shared / "data/radar/autoferry/scenario2", tmp_path / "out.csv"
    assert main(["run", str(scenario / "plots.csv"), "--preset", "radar-marine", "--out", str(out)]) == 0
    expected = score.hold(score.read_radar(scenario / "truth.csv"), score.read_radar(out))
    assert evaluate(scenario, out)["mean"]["hold"] == expected > 0


def test_a_spreadsheets_copy_and_an_empty_result_are_read(tmp_path, evaluate):
    truth = save(tmp_path / "gt.txt", [[1, 1, 10.5, 10, 4, 4], [2, 1, 12.5, 10, 4, 4]])
    copy = tmp_path / "copy.csv"
    copy.write_text("ID;Frame;Left;Top;Width;Height\r\n5;2;12,5;10;4;4\r\n5;1;10,5;10;4;4\r\n", "utf-16")
    assert evaluate(truth, copy)["combined"]["hota"] == 1
    copy.write_text("")
    assert evaluate(truth, copy)["combined"]["misses"] == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("truth nowhere.txt", "folder with NAME.txt"),
        ("truth empty", "holds no result"),
        ("empty results", "holds no truth"),
        ("nowhere results", "cannot read nowhere"),
        ("truth/mot15-1 radar.csv", "radar tracks"),
        ("radar.csv results/mot15-1.txt", "no column is named t_s"),
        ("truth results --rate 0", "above 0"),
    ],
)
def test_a_mistake_gets_one_line(folders, monkeypatch, tmp_path, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "radar.csv").write_text("t_s,id,x_m,y_m\n0,1,5,5\n")
    assert main(["eval", *words.split()]) == 1
    assert re.fullmatch(f"edgetrack: error: .*{message}.*\n", capsys.readouterr().err)


@pytest.mark.parametrize("name", ["crossing-steep", "radar-crossing"])
def test_our_jsonl_log_scores_as_our_csv_does(name, tmp_path, evaluate):
    scene, logs = tmp_path / "scene", tmp_path / "logs"
    logs.mkdir()
    assert main(["simulate", name, "--out", str(scene)]) == 0
    assert main(["run", str(scene), f"--out={tmp_path}/a.csv", f"--out={logs}/scene.jsonl"]) == 0
    wanted = evaluate(scene, tmp_path / "a.csv")
    (tmp_path / "saved.txt").write_text((logs / "scene.jsonl").read_text() + '{"version":1,"fr', "utf-16")
    assert evaluate(scene, logs) == evaluate(scene, tmp_path / "saved.txt") == wanted
    assert min(wanted["mean"].values()) > 0.5


TRACK = '{"id":1,"x":5,"y":5,"w":2,"h":2,"score":1}'


def test_a_crowded_frame_of_a_jsonl_log_is_read(tmp_path, evaluate):
    tracks = ",".join(TRACK.replace(":1,", f":{k},").replace('"x":5', f'"x":{9 * k}') for k in range(2000))
    (tmp_path / "a.jsonl").write_text(f'{{"frame":1,"tracks":[{tracks}]}}')
    truth = save(tmp_path / "gt.txt", [[1, k, 9 * k, 5, 2, 2, 1] for k in range(2000)])
    assert evaluate(truth, tmp_path / "a.jsonl", "--match=iou")["mean"]["idf1"] == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"version":2,"frame":2,"tracks":[]}', "version 2"),
        ('{"frame":2,"detections":[]}', "not of detect"),
        ('{"frame":2,"tracks":[{"x_m":1}]}', "radar tracks"),
        ('{"frame":2,"tracks":[{"number":1}]}', '"id" is missing'),
        (f'{{"frame":2,"tracks":[{TRACK.replace("5", "NaN")}]}}', "write a number"),
        (f'{{"frame":1e99,"tracks":[{TRACK}]}}', "in range"),
        ('{"frame":2,', "not JSON"),
        ("[" * 5000, "not JSON"),
        ("7", "no list"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_line_of_a_jsonl_log_is_named(line, cause, tmp_path, capsys):
    (tmp_path / "a.jsonl").write_text(f'{{"frame":1,"tracks":[{TRACK}]}}\n{line}\n')
    assert main(["eval", save(tmp_path / "gt.txt", [[1, 1, 5, 5, 2, 2, 1]]), str(tmp_path / "a.jsonl")]) == 1
    assert re.search(f"a.jsonl, line 2: .*{cause}", capsys.readouterr().err)


def test_an_empty_jsonl_log_scores_nothing_and_is_named(tmp_path, capsys):
    (tmp_path / "a.jsonl").touch()
    assert main(["eval", save(tmp_path / "gt.txt", [[1, 1, 5, 5, 2, 2, 1]]), str(tmp_path / "a.jsonl")]) == 0
    assert "a.jsonl is empty" in capsys.readouterr().err


def test_empty_truth_gets_a_warning(tmp_path, capsys):
    (tmp_path / "gt.txt").touch()
    (tmp_path / "tracks.txt").write_text("1,1,5,5,20,50,1\n")
    assert main(["eval", str(tmp_path / "gt.txt"), str(tmp_path / "tracks.txt")]) == 0
    assert "holds no truth" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "header", "said"),
    [
        ("eval", "t_s,id,lat,lon", "latitudes and longitudes"),
        ("eval", "time,id,speed,course,GPS lat,GPS lon", "latitudes and longitudes"),
        ("run", "time,id,speed,course,GPS lat,GPS lon", "latitudes and longitudes"),
        ("run", "t_s,lat", "lat and lon"),
        ("run", "Time,Latitude (N),Longitude (E)", "radar-marine"),
    ],
)
def test_a_table_in_degrees_is_not_taken_for_motchallenge(tmp_path, capsys, command, header, said):
    (table := tmp_path / "boats.csv").write_text(f"{header}\n1{',2' * header.count(',')}\n")
    main([command, str(table), *[str(table)] * (command == "eval")])
    error = capsys.readouterr().err
    assert said in error and "MOTChallenge" not in error
