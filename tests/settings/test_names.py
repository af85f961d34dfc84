"""Everyday, former and foreign names, `edgetrack settings`, and the warning of a setting without effect."""

import sys

import pytest

import edgetrack
from edgetrack.settings import DECLARED, load_settings
from edgetrack.settings.files import preset_names
from edgetrack.settings.names import EVERYDAY, FORMER, IN_OTHER_TRACKERS
from tests.cli import commands

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

AWKWARD = {
    "ignore_mask": 'C:\\masks\\"é"\t\x7f\n# 港.png',
    "ignore_polygons": "[[[0, 0], [9.5, 0], [0, 1e-7]]]",
    "classes": "boat,3",
    "false_confirm": "1.2345678912e-9",
    "angle_unit": "rad",
}


@pytest.mark.parametrize("preset", preset_names())
@pytest.mark.parametrize(("changes", "flags"), [({}, []), (AWKWARD, []), (AWKWARD, ["--changed"])])
def test_what_is_printed_reads_back_the_same(preset, changes, flags, tmp_path, capsys):
    sets = (f"--set={key}={value}" for key, value in changes.items())
    assert commands.edgetrack("settings", "--preset", preset, *sets, *flags) == 0
    (path := tmp_path / "s.toml").write_text(text := capsys.readouterr().out, encoding="utf-8")
    assert load_settings(config=path) == load_settings(preset, overrides=changes)
    tables = [table for table in tomllib.loads(text).values() if isinstance(table, dict)]
    assert sum(map(len, tables)) == len(changes if flags else DECLARED)


def test_the_everyday_ones_are_few_and_come_first(tmp_path, capsys):
    commands.edgetrack("settings", commands.walkers(tmp_path / "det.txt"))
    everyday = tomllib.loads(capsys.readouterr().out.partition("Advanced")[0])
    assert everyday["preset"] == "boxes" and "sensitivity" in everyday["detector"] and len(EVERYDAY) <= 24
    assert "gate_sigmas" not in everyday["tracker"]


@pytest.mark.parametrize(("former", "present"), FORMER.items())
def test_a_former_name_works_everywhere(former, present, tmp_path, capsys):
    (section, name), default = former.split("."), DECLARED[present].default
    value = not default if isinstance(default, bool) else 7.0
    wanted, base = {present: value}, {"correlation_filter": True}
    (path := tmp_path / "s.toml").write_text(f"version = 1\n[{section}]\n{name} = {str(value).lower()}\n")
    assert load_settings(config=path).changes() == wanted
    for spelling in (former, name):
        commands.edgetrack("settings", f"--set={spelling}={value}", "--changed")
        assert f"{present.partition('.')[2]} = {str(value).lower()}" in capsys.readouterr().out
    settings = edgetrack.Tracker(**base, **{name: value}).settings
    assert getattr(getattr(settings, section), name) == settings.value(present) == value


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("conf", "min_score"), ("max_age", "retire"), ("min_hits", "confirm"), ("track_buffer", "retire")],
)
def test_another_trackers_name_gets_a_pointer(theirs, ours, capsys):
    with pytest.raises(edgetrack.EdgetrackError, match=f"use tracker.{ours}"):
        edgetrack.Tracker(**{theirs: 1})
    for words in (f"--set=tracker.{theirs}=1", f"--{theirs.replace('_', '-')}=1"):
        assert commands.edgetrack("run", "scenario:still", words) and ours in capsys.readouterr().err


def test_pointers_lead_to_settings_and_hide_none():
    theirs, ours = " ".join(IN_OTHER_TRACKERS.values()).split(), {key.partition(".")[2] for key in DECLARED}
    assert {*IN_OTHER_TRACKERS, *EVERYDAY} <= DECLARED.keys() and not ours.intersection(theirs)


@pytest.mark.parametrize(
    ("source", "key", "value", "cause"),
    [
        ("scenario:paper", "radar.min_range_m", 50, "not radar"),
        ("scenario:paper", "source.size", "64x64", "no camera"),
        ("scenario:paper", "model.nms_iou", 0.1, "no network"),
        ("scenario:paper", "detector.strong_level", 200, "not global"),
        ("scenario:paper", "cues.gallery", 3, "no cue"),
        ("scenario:paper", "link.baud", 9600, "--serial"),
        ("scenario:radar-crossing", "radar.land_size_m", 1, "plots"),
        ("scenario:radar-crossing", "radar.view_range_m", 100, "draws"),
        ("det.txt", "detector.sensitivity", 0.1, "own detections"),
    ],
)
def test_a_setting_that_changes_nothing_is_named(source, key, value, cause, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    commands.walkers(tmp_path / "det.txt")
    commands.edgetrack("run", source, "-q", "--max-frames=20")
    plain = capfd.readouterr()
    commands.edgetrack("run", source, "-q", "--max-frames=20", f"--set={key}={value}")
    out, err = capfd.readouterr()
    assert (out, plain.err, err.count("\n")) == (plain.out, "", 1) and key in err and cause in err


def test_no_warning_comes_of_a_preset_or_of_a_setting_that_counts(tmp_path, capsys, caplog):
    commands.edgetrack("settings", "--preset=cascade", "--set=retire=9", "--set=sensitivity=0.6")
    (path := tmp_path / "all.toml").write_text(capsys.readouterr().out)
    assert next(edgetrack.track("scenario:still", config=path)).frame == 1 and caplog.messages == []


def test_detect_names_the_trackers_settings_but_for_the_frame_rate(capfd):
    words = "detect", "scenario:paper", "-q", "--max-frames=3", "--set=frame_rate=10"
    commands.edgetrack(*words)
    plain = capfd.readouterr()
    commands.edgetrack(*words, "--set=retire=9", "--set=baud=9600")
    out, err = capfd.readouterr()
    assert (out, plain.err) == (plain.out, "") and "tracker.retire, link.baud have no effect" in err
