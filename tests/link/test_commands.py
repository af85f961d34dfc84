"""Commands against a real tracker."""

import random
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgetrack
from edgetrack.common.records import Health
from edgetrack.link.native import Native
from edgetrack.pipeline.loop import Pipeline
from tests.link import rig, spec_decoder
from tests.link.spec_decoder import command

PING, PRIMARY, START, DROP, SENSITIVITY, RESET = range(1, 7)
DONE, UNSUPPORTED, INVALID, NO_TRACK, FULL = range(5)


class Tracking:
    def __init__(self, **settings):
        self.health, settings = Health(), rig.settings(**settings)
        self.pipeline = Pipeline(settings, rig.CAMERA, self.health)
        self.native = Native(settings, rig.CAMERA, self.health)

    def hear(self, data):
        acks = spec_decoder.decode(b"".join(self.native.receive(data, self.pipeline.controls)))
        return [(ack["result"], ack["value"]) for ack in acks]

    def state(self):
        controls, detector = self.pipeline.controls, self.pipeline.detector
        return controls.tracks()["number"].tolist(), controls.primary, detector.settings.detector.sensitivity


def test_each_command_does_what_it_says():
    run = Tracking()
    major, minor, patch = map(int, edgetrack.__version__.split(".")[:3])
    assert run.hear(command(1, PING)) == [(DONE, 65536 * major + 256 * minor + patch)]
    assert run.hear(command(2, START, 25600, 12800) + command(3, START, 512, 512)) == [(DONE, 1), (DONE, 2)]
    assert run.pipeline.controls.tracks()[["x", "y"]].tolist() == [(100, 50), (2, 2)]
    assert run.hear(command(4, PRIMARY, 2) + command(5, DROP, 1)) == [(DONE, 2), (DONE, 1)]
    assert run.hear(command(6, SENSITIVITY, 750)) == [(DONE, 750)] and run.state() == ([2], 2, 0.75)
    assert run.hear(command(7, RESET)) == [(DONE, 0)] and run.state()[0] == []
    assert run.health.commands == 7


def test_a_copy_is_answered_but_not_obeyed():
    run, reset, drop = Tracking(), command(1, RESET), command(3, DROP, 1)
    run.hear(reset + command(2, START, 2560, 2560))
    assert run.hear(reset) == [(DONE, 0)] and run.state()[0] == [1]
    assert run.hear(drop + drop + command(4, DROP, 1)) == [(DONE, 1), (DONE, 1), (NO_TRACK, 0)]


def test_starting_twice_at_one_place_gives_one_track():
    assert Tracking().hear(command(1, START, 2560, 2560) + command(2, START, 2600, 2560)) == [(DONE, 1)] * 2


@pytest.mark.parametrize(
    ("words", "result"),
    [
        ((PRIMARY, 9), NO_TRACK),
        ((PRIMARY, -1), INVALID),
        ((DROP, 0), INVALID),
        ((DROP, 65537), INVALID),
        ((START, 641 * 256, 0), INVALID),
        ((START, 256, 256, -1), INVALID),
        ((START, 256, 256), FULL),
        ((SENSITIVITY, 1001), INVALID),
        ((99,), UNSUPPORTED),
    ],
)
def test_a_refused_command_changes_nothing(words, result):
    run = Tracking(numbers=1)
    run.hear(command(1, START, 25600, 25600))
    before = run.state()
    assert run.hear(command(2, *words)) == [(result, 0)] and run.state() == before


def test_garbage_changes_nothing_and_the_next_command_works():
    run, rng, reset = Tracking(), random.Random(0), command(9, RESET)
    run.hear(command(1, START, 25600, 25600))
    before, echo = run.state(), rig.report(1, 3)
    junk = [rng.randbytes(500_000), *run.native.report(echo, echo.tracks)]
    body = struct.pack("<IB16x", 9, RESET)
    junk += [spec_decoder.frame(4, body, version=2), spec_decoder.frame(4, body[:-1])]
    for at in range(1, len(reset) - 1):
        junk += [reset[:at] + bytes([reset[at] ^ 1 << bit]) + reset[at + 1 :] for bit in range(8)]
        junk += [reset[:at] + reset[at + 1 :], reset[:at]]
    assert run.hear(b"".join(junk)) == [] and run.state() == before and run.health.bad_packets > 1000
    assert run.hear(reset) == [(DONE, 0)]


ARGUMENT = st.integers(-2, 4) | st.integers(0, 131072) | st.integers(-(2**31), 2**31 - 1)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 7), ARGUMENT, ARGUMENT, ARGUMENT, ARGUMENT)))
def test_any_well_formed_command_gets_one_ack(commands):
    run = Tracking(numbers=3)
    for words in commands:
        before = run.state()
        [(result, _)] = run.hear(command(*words))
        assert result == DONE or run.state() == before
