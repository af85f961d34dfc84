"""Feed the tracker from Ultralytics-style arrays, or from supervision.

Run it as it is: `python examples/other_detectors.py`. Made-up boxes stand in for the detector.
"""

import importlib.util
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import edgetrack

RATE_HZ = 30


def made_up_boxes() -> Iterator[NDArray[np.float32]]:
    """A person and a car that cross. With Ultralytics this is `model(frame)[0].boxes.data.cpu().numpy()`."""
    for frame in range(60):
        person = [100 + 3 * frame, 200, 140 + 3 * frame, 300, 0.9, 0]  # x1, y1, x2, y2, score, class
        car = [400 - 6 * frame, 220, 560 - 6 * frame, 300, 0.8, 2]
        yield np.array([person, car] if frame % 2 else [car, person], np.float32)


def track_arrays() -> None:
    tracker = edgetrack.Tracker(preset="boxes")
    for frame, boxes in enumerate(made_up_boxes()):
        tracks = tracker.update(boxes, time_s=frame / RATE_HZ)
    for track in tracks:
        print(f"number {track['number']}: class {track['class_id']} at {track['x']:.0f}, {track['y']:.0f}")


def update_with_detections(tracker: edgetrack.Tracker, detections: Any, time_s: float) -> Any:
    """The rows of a `supervision.Detections` that belong to a track, with `tracker_id` set."""
    columns = [detections.xyxy, detections.confidence, detections.class_id]
    tracks = tracker.update(np.column_stack(columns), time_s=time_s)
    seen = tracks[tracks["detection"] >= 0]  # the others are held on their prediction
    tracked = detections[seen["detection"]]
    tracked.tracker_id = seen["id"]
    return tracked


def track_supervision() -> None:
    import supervision as sv

    tracker = edgetrack.Tracker(preset="boxes")
    for frame, boxes in enumerate(made_up_boxes()):
        detections = sv.Detections(boxes[:, :4], confidence=boxes[:, 4], class_id=boxes[:, 5].astype(int))
        tracked = update_with_detections(tracker, detections, frame / RATE_HZ)
    print(f"supervision: ids {tracked.tracker_id.tolist()}, classes {tracked.class_id.tolist()}")


if __name__ == "__main__":
    track_arrays()
    if importlib.util.find_spec("supervision"):
        track_supervision()
