"""Small fixed reports, and reading outputs back."""

import cv2
import numpy as np

from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Frame, Report, SourceInfo
from edgetrack.outputs import Subject, open_output
from edgetrack.settings import load_settings

EPOCH_S = 1_790_000_000.0


def subject(class_names=(), detections=False, **info):
    settings = load_settings("radar-marine" if info.get("radar") else "eo")
    return Subject(settings, SourceInfo("test", **info), class_names, detections)


def report(index=1, image=None, x=40.0, y=30.0):
    """One 8 x 6 track and its detection."""
    time_s = (index - 1) / 25
    tracks = np.array([(7, time_s, 1, 1, x, y, 8, 6, 25, 0, 0.9, 0, 0, 0, 1, 0, 1, 0.9, 1, 0)], TRACK_DTYPE)
    boxes = np.array([[x - 4, y - 3, x + 4, y + 3, 0.9]], np.float32)
    return Report(Frame(index, time_s, image), boxes, tracks, np.empty(0, END_DTYPE))


def story(radar):
    """Two frames that use every state and field, then an empty one."""
    start_s, ends = EPOCH_S if radar else 0.0, np.array([(5_000_000_000, 2)], END_DTYPE)
    rows = [
        (1, start_s + 0.001234, 1, 1, 10.5, 20.25, 4, 6, 1.5, -2, 0.875, 0, 0, 0, 0.25, 0, 0.25, 0.5, 1, 0),
        (5_000_000_000, start_s, 2, 3, -300, 400, 0, 0, 0, 0, 1, -1, -1, 0, 2500.5, -1234.567, 640, 1, 0, 0),
        (1, start_s + 0.04, 1, 2, 11, 20, 4, 6, 1.5, -2, 0.5, -1, 1, 1, 0.0001, 0, 2e7, 0.4375, 0.75, 0),
    ]
    tracks, own_xy_m = np.array(rows, TRACK_DTYPE), (100.0, 100.0) if radar else None
    boxes = np.array([[8.5, 17.25, 12.5, 23.25, 0.875, 1]], np.float32)
    return [
        Report(Frame(1, start_s, own_xy_m=own_xy_m), boxes, tracks[:2], ends[:0]),
        Report(Frame(2, start_s + 0.04), boxes[:, :5], tracks[2:], ends, primary=1),
        Report(Frame(4, start_s + 0.12), boxes[:0], tracks[:0], ends[:0]),
    ]


def read_video(path):
    capture, frames = cv2.VideoCapture(str(path)), []
    while (read := capture.read())[0]:
        frames.append(read[1])
    return frames


def write_all(path, about, reports):
    output = open_output(str(path), about)
    for one in reports:
        output.write(one)
    output.close()
    return path
