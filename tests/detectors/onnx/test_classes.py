"""The built-in network's classes, from the detector to the logs, the wire and the picture."""

import csv
import threading

import numpy as np
import pytest

import edgetrack
from edgetrack.detectors.onnx.naming import CLASS_NAMES
from tests.link.rig import Cable

pytestmark = pytest.mark.slow


def video(shared, name):
    return shared / f"data/halmstad_ir/IR_{name}/video.mp4"


def run(source, **more):
    return list(edgetrack.track(source, "ir", model="builtin", threads=1, **more))


@pytest.mark.parametrize("name", ["DRONE_002", "BIRD_001", "AIRPLANE_004", "HELICOPTER_006"])
def test_a_track_has_no_class_at_first_and_then_its_own(shared, name):
    tracks = np.concatenate([report.tracks for report in run(video(shared, name))])
    longest = tracks[tracks["id"] == np.bincount(tracks["id"]).argmax()]
    assert longest[["class_id", "class_confidence"]][0].tolist() == (-1, 0)
    assert CLASS_NAMES[longest["class_id"][-1]].upper() in name and longest["class_confidence"][-1] >= 0.5


def test_the_class_reaches_the_log_and_the_wire(shared, tmp_path):
    cable = Cable(tmp_path)
    (reader := threading.Thread(target=cable.read_to_the_end)).start()
    last = run(video(shared, "DRONE_002"), out=[tmp_path / "a.csv", tmp_path / "a.png"], serial=cable.path)[
        -1
    ]
    reader.join()
    cable.unplug()
    (tmp_path / "line").write_bytes(cable.data)
    *_, heard = edgetrack.listen(tmp_path / "line")
    *_, row = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert row["class_name"] == "drone" and heard.tracks["class_id"].tolist() == [0]
    confidences = [float(row["class_confidence"]), heard.tracks["class_confidence"][0]]
    assert confidences == pytest.approx([last.tracks["class_confidence"][0]] * 2, abs=0.01)


def test_the_filter_hides_tracks_and_changes_no_identity(shared):
    every, drones, birds = (run(video(shared, "DRONE_002"), classes=c) for c in ([], "drone", "bird"))
    for whole, wanted in zip(every, drones, strict=True):
        assert wanted.tracks.tolist() == whole.tracks[whole.tracks["class_id"] == 0].tolist()
    assert sum(len(r.tracks) for r in birds) < 20 < sum(len(r.tracks) for r in drones)


def test_the_stages_on_their_own_give_the_same(shared):
    reports, detector, tracker = (
        run(video(shared, "DRONE_002")),
        edgetrack.Detector("ir", model="builtin"),
        edgetrack.Tracker("ir"),
    )
    for report in reports[:60]:
        boxes = detector.detect(report.image)
        boxes = None if detector.frozen else boxes
        tracks = detector.classify(
            tracker.update(boxes, report.time_s, shift=detector.shift, frame=report.image)
        )
    assert tracks["class_id"].tolist() == reports[59].tracks["class_id"].tolist() == [0]
    assert detector.class_names == CLASS_NAMES


def test_an_unknown_class_is_refused_with_the_known_ones():
    with pytest.raises(edgetrack.EdgetrackError, match="helicopter"):
        edgetrack.Detector(model="builtin", classes="helicoptor")
