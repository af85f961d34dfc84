"""edgetrack stages."""

import cv2
import numpy as np
import pytest

from edgetrack.cli.main import main


def panels(path):
    return [panel[26:, :-4] for row in np.vsplit(cv2.imread(str(path)), 2) for panel in np.hsplit(row, 3)]


@pytest.mark.parametrize("preset", ["eo", "reference"])
def test_every_panel_shows_the_target_where_it_is(tmp_path, preset):
    for index in range(1, 7):
        frame = np.full((256, 320), 8000, np.uint16)
        frame[100:106, 50 + 10 * index : 56 + 10 * index] += 300
        cv2.imwrite(str(tmp_path / f"{index}.png"), frame)
    out = tmp_path / "view" / "stages.png"
    out.parent.mkdir()
    assert main(["stages", str(tmp_path), "--frame", "5", "--preset", preset, "--out", str(out)]) == 0
    shown = panels(out)
    for panel in shown:
        assert panel.shape == (512, 640, 3)
        assert panel[206, 206].max() > 200 > panel[206, 400].max()
    assert shown[3][206, 206].tolist() == [63, 255, 255]  # strong, over the dimmed frame
    for panel in shown[4:]:
        assert np.ptp(panel[190:222, 190:222], axis=2).max() > 100  # a coloured box


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["scenario:fast", "--frame", "9999"], "ends at frame"),
        (["scenario:fast", "--out", "x.mp4"], "not a picture"),
        (["scenario:fast", "--out", "absent/x.png"], "absent"),
        (["det.txt"], "no pictures"),
    ],
)
def test_mistakes(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "det.txt").write_text("1,-1,5,5,4,4,1\n")
    assert main(["stages", *arguments]) != 0
    assert cause in capsys.readouterr().err and not (tmp_path / "stages.png").exists()
