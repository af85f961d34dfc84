"""The example of feeding the tracker from other libraries."""

import runpy
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import edgetrack

EXAMPLE = str(Path(__file__).parents[2] / "examples" / "other_detectors.py")


@dataclass
class Detections:
    """As much of supervision's class as the example uses; the package itself brings a clashing OpenCV."""

    xyxy: np.ndarray
    confidence: np.ndarray
    class_id: np.ndarray
    tracker_id: np.ndarray | None = None

    def __getitem__(self, rows):
        return Detections(self.xyxy[rows], self.confidence[rows], self.class_id[rows])


def test_the_example_runs_and_keeps_two_numbers(capsys):
    runpy.run_path(EXAMPLE, run_name="__main__")
    lines = sorted(capsys.readouterr().out.splitlines()[:2])
    assert [line.partition(":")[0] for line in lines] == ["number 1", "number 2"]
    assert {line.partition(": ")[2] for line in lines} == {"class 0 at 297, 250", "class 2 at 126, 260"}


def test_ids_follow_their_rows_though_the_order_changes():
    example, tracker, pairs = runpy.run_path(EXAMPLE), edgetrack.Tracker("boxes"), []
    for frame, boxes in enumerate(example["made_up_boxes"]()):
        detections = Detections(boxes[:, :4], boxes[:, 4], boxes[:, 5].astype(int))
        tracked = example["update_with_detections"](tracker, detections, frame / 30)
        pairs += zip(tracked.tracker_id.tolist(), tracked.class_id.tolist(), strict=True)
    assert len(pairs) > 110 and len(set(pairs)) == 2
