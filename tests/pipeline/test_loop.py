from contextlib import closing

import numpy as np
import pytest

from edgetrack.common.records import Frame, Health, SourceInfo
from edgetrack.pipeline.loop import MAX_LATE_IN_A_ROW, Pipeline
from edgetrack.settings import load_settings

BLANK = np.zeros((8, 8), np.uint8)


def box(x):
    return np.array([[x - 2, 48, x + 2, 52, 1]], np.float32)


def steady(times_s):
    return [Frame(index, time_s, boxes=box(50)) for index, time_s in enumerate(times_s, 1)]


class Receiver(list):
    """An output, or a link whose far end gives commands after so many reports."""

    write = send = list.append

    def __init__(self, commands=None):
        self.commands, self.polls = commands or {}, 0

    def __bool__(self):
        return True

    def poll(self, controls):
        self.polls += 1
        self.commands.pop(len(self), lambda _: None)(controls)

    def send_ends(self, ended):
        assert not len(ended)

    def close(self, ended):
        self.ended = ended["number"].tolist()


class ScriptedDetector:
    def __init__(self, script):
        self.script = iter(script)

    def detect(self, _):
        boxes, self.shift, self.frozen = next(self.script)
        return boxes


def numbers(report):
    return report.tracks["number"].tolist()


def run(frames, link=None, detector=None, **settings):
    health, output = Health(), Receiver()
    pipeline = Pipeline(load_settings("eo", overrides=settings), SourceInfo("test", has_boxes=True), health)
    pipeline.detector, pipeline.link = detector, link
    with closing(pipeline):
        assert list(pipeline.reports(frames, output)) == output
    return output, health


def run_script(script, **settings):
    frames = [Frame(index, index / 30, BLANK) for index in range(1, len(script) + 1)]
    return run(frames, detector=ScriptedDetector(script), **settings)[0]


@pytest.mark.parametrize(
    "unseen", [(None, None, False), (box(50)[:0], None, True)], ids=["skipped", "frozen"]
)
def test_a_frame_that_tells_nothing_is_no_miss(unseen):
    seen = (box(50), None, False)
    assert numbers(run_script([seen] * 5 + [unseen] * 15 + [seen], retire=2)[-1]) == [1]


def test_the_cameras_motion_reaches_the_tracker():
    assert numbers(run_script([(box(50), None, False)] * 5 + [(box(250), (200, 0), False)])[-1]) == [1]


def test_a_late_frame_is_counted_and_skipped():
    output, health = run(steady([1.0, 1.1, 1.05, 1.2]))
    assert [report.frame.index for report in output] == [1, 2, 4]
    assert (numbers(output[-1]), health.frames, health.frames_late) == ([1], 3, 1)


def test_a_clock_that_is_set_back_starts_tracking_afresh():
    output, health = run(steady([*(1000 + np.arange(5) / 30), *np.arange(10) / 30]))
    assert health.frames_late == MAX_LATE_IN_A_ROW
    assert output[5].ended["id"].tolist() == [1]
    assert output[-1].tracks["id"].tolist() == [2]


def test_commands_apply_between_frames():
    link = Receiver(
        {4: lambda do: do.pick(1), 5: lambda do: (do.drop(1), do.follow(300, 300)), 6: lambda do: do.reset()}
    )
    run(steady(np.arange(7) / 30), link)
    assert [report.primary for report in link[3:]] == [0, 1, 2, 0]
    assert [report.ended["number"].tolist() for report in link[4:]] == [[], [1], [2]]


def test_a_track_picked_just_after_a_reset_stays_the_primary_one():
    link = Receiver({4: lambda do: (do.reset(), do.pick(do.follow(50, 50, 4, 4)))})
    run(steady(np.arange(6) / 30), link)
    assert (link[4].ended["number"].tolist(), link[5].primary) == ([1], 1)


def test_the_link_is_served_while_the_source_is_idle_and_tracks_end_when_it_fails():
    def frames():
        yield from steady([0, 0.03, 0.06])
        yield from (None, None)
        raise OSError

    link = Receiver()
    with pytest.raises(OSError):
        run(frames(), link)
    assert (len(link), link.polls, link.ended) == (3, 5, [1])


def test_bad_detections_are_counted():
    assert run([Frame(1, 0, boxes=box(np.nan))])[1].detections_dropped == 1


def test_the_sources_rate_is_the_nominal_one_unless_set():
    for overrides, rate_hz in (({}, 9), ({"frame_rate": 60}, 60)):
        pipeline = Pipeline(load_settings("eo", overrides=overrides), SourceInfo("test", rate_hz=9), Health())
        assert pipeline.tracker.settings.tracker.frame_rate == rate_hz
