"""--protocol mavlink, read by pymavlink's parser as a ground station would."""

import dataclasses
import math
import random

import pytest
from pymavlink.dialects.v20 import common as mav

from edgetrack import EdgetrackError
from edgetrack.common.records import Health
from edgetrack.link import mavlink, open_link
from edgetrack.link.protocol import Status
from tests.link import rig

STATUS_ID = mav.MAVLINK_MSG_ID_CAMERA_TRACKING_IMAGE_STATUS


def parsed(packets):
    return mav.MAVLink(None).parse_buffer(b"".join(packets)) or []


def order(command, *parameters, system=1, component=mav.MAV_COMP_ID_CAMERA):
    station = mav.MAVLink(None, 255, 190)
    return station.command_long_encode(system, component, command, 0, *[*parameters, *[0] * 7][:7]).pack(
        station
    )


class Camera:
    def __init__(self, **settings):
        self.protocol, self.controls = (
            mavlink.Mavlink(rig.settings(**settings), rig.CAMERA, Health()),
            rig.controls(),
        )

    def hear(self, data):
        return parsed(self.protocol.receive(data, self.controls))

    def statuses(self, index=1):
        report = dataclasses.replace(
            rig.report(index), tracks=self.controls.tracks(), primary=self.controls.primary
        )
        return parsed(self.protocol.report(report, report.tracks))


def test_the_line_carries_a_cameras_heartbeat_and_the_oldest_track(cable):
    link = open_link(rig.settings(port=cable.path, protocol="mavlink"), rig.VIDEO, Health())
    link.send(rig.report(1, 2, id=[9, 4], x=[5, 160], y=384, w=64, h=32))
    link.close(rig.ends(1, 2))
    rig.wait_until(lambda: cable.read() or len(parsed([cable.data])) == 3)
    beat, status, last = messages = parsed([cable.data])
    assert cable.data[0] == mav.PROTOCOL_MARKER_V2 and [each.get_seq() for each in messages] == [0, 1, 2]
    assert (beat.type, beat.autopilot) == (mav.MAV_TYPE_CAMERA, mav.MAV_AUTOPILOT_INVALID)
    assert (beat.get_srcComponent(), last.system_status) == (mav.MAV_COMP_ID_CAMERA, mav.MAV_STATE_POWEROFF)
    assert status.tracking_status == mav.CAMERA_TRACKING_STATUS_FLAGS_ACTIVE
    assert (status.point_x, status.point_y, status.radius) == pytest.approx((0.25, 0.75, 0.05))
    corners = status.rec_top_x, status.rec_top_y, status.rec_bottom_x, status.rec_bottom_y
    assert corners == pytest.approx((0.2, 0.71875, 0.3, 0.78125))


def test_point_rectangle_and_stop():
    camera = Camera(mavlink_auto_pick=False)
    camera.controls.follow(320, 128, 6, 6)
    camera.controls.pick(0)
    assert camera.statuses()[0].tracking_status == mav.CAMERA_TRACKING_STATUS_FLAGS_IDLE

    [ack] = camera.hear(order(mav.MAV_CMD_CAMERA_TRACK_POINT, 0.51, 0.25, 0.02))
    assert (ack.command, ack.result) == (mav.MAV_CMD_CAMERA_TRACK_POINT, mav.MAV_RESULT_ACCEPTED)
    assert (ack.target_system, ack.target_component) == (255, 190)
    [status] = camera.statuses()
    assert (status.tracking_mode, status.point_x) == (mav.CAMERA_TRACKING_MODE_POINT, 0.5)

    camera.hear(2 * order(mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, 0.1, 0.6, 0.2, 0.8))
    [status] = camera.statuses()
    assert status.tracking_mode == mav.CAMERA_TRACKING_MODE_RECTANGLE and len(camera.controls.tracks()) == 2
    assert (status.rec_top_x, status.rec_bottom_y) == pytest.approx((0.1, 0.8))

    assert camera.hear(order(mav.MAV_CMD_CAMERA_STOP_TRACKING))[0].result == mav.MAV_RESULT_ACCEPTED
    [status] = camera.statuses()
    assert status.tracking_status == mav.CAMERA_TRACKING_STATUS_FLAGS_IDLE and math.isnan(status.point_x)


@pytest.mark.parametrize(
    ("data", "results"),
    [
        (order(mav.MAV_CMD_CAMERA_TRACK_POINT, 1.5, 0.5), [mav.MAV_RESULT_DENIED]),
        (order(mav.MAV_CMD_CAMERA_TRACK_POINT, math.nan, 0.5), [mav.MAV_RESULT_DENIED]),
        (order(mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, 0.5, 0.5, 0.1, 0.9), [mav.MAV_RESULT_DENIED]),
        (order(mav.MAV_CMD_NAV_TAKEOFF), [mav.MAV_RESULT_UNSUPPORTED]),
        (order(mav.MAV_CMD_NAV_TAKEOFF, component=0), []),
        (order(mav.MAV_CMD_CAMERA_TRACK_POINT, 0.5, 0.5, system=2), []),
        (order(mav.MAV_CMD_CAMERA_TRACK_POINT, 0.5, 0.5, component=101), []),
    ],
)
def test_wrong_commands_and_those_for_others_start_nothing(data, results):
    camera = Camera()
    assert [ack.result for ack in camera.hear(data)] == results and not len(camera.controls.tracks())


def test_garbage_starts_nothing_and_a_command_after_a_pause_works(monkeypatch):
    camera = Camera()
    assert not camera.hear(random.Random(0).randbytes(100_000) + b"\xfd\xff\0")
    monkeypatch.setattr(mavlink, "GAP_S", -1)
    assert camera.hear(order(mav.MAV_CMD_CAMERA_STOP_TRACKING)) and not len(camera.controls.tracks())


def test_a_station_can_discover_tracking_and_set_the_rate():
    camera = Camera()
    _, information = camera.hear(order(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_CAMERA_INFORMATION))
    assert (
        information.flags
        == mav.CAMERA_CAP_FLAGS_HAS_TRACKING_POINT | mav.CAMERA_CAP_FLAGS_HAS_TRACKING_RECTANGLE
    )
    assert (information.resolution_h, information.resolution_v) == (640, 512)
    for interval_us, count in ((200_000, 5), (-1, 0), (0, 25)):
        camera.hear(order(mav.MAV_CMD_SET_MESSAGE_INTERVAL, STATUS_ID, interval_us))
        assert sum(len(camera.statuses(index)) for index in range(25)) == count


def test_a_lost_source_is_an_error_state():
    beat, status = parsed(Camera().protocol.heartbeat(Status.SOURCE_LOST))
    assert (beat.system_status, status.tracking_status) == (
        mav.MAV_STATE_CRITICAL,
        mav.CAMERA_TRACKING_STATUS_FLAGS_ERROR,
    )


def test_radar_is_refused():
    with pytest.raises(EdgetrackError, match="--protocol native"):
        mavlink.Mavlink(rig.settings(), dataclasses.replace(rig.VIDEO, radar=True), Health())


def test_its_own_pick_is_kept_through_a_miss_until_it_ends():
    protocol = Camera().protocol

    def pointed_at(*numbers):
        report = rig.report(1, len(numbers), id=numbers, number=numbers, x=numbers)
        return parsed(protocol.report(report, report.tracks))[0].point_x * 640

    assert pointed_at(1, 2) == pytest.approx(1) and math.isnan(pointed_at(2))
    protocol.ends([3])
    assert pointed_at(1, 2) == pytest.approx(1)
    protocol.ends([1])
    assert pointed_at(2) == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "older"),
    [
        ("CAMERA_INFORMATION", mav.MAV_CMD_REQUEST_CAMERA_INFORMATION),
        ("CAMERA_SETTINGS", mav.MAV_CMD_REQUEST_CAMERA_SETTINGS),
        ("STORAGE_INFORMATION", mav.MAV_CMD_REQUEST_STORAGE_INFORMATION),
        ("CAMERA_CAPTURE_STATUS", mav.MAV_CMD_REQUEST_CAMERA_CAPTURE_STATUS),
        ("VIDEO_STREAM_INFORMATION", mav.MAV_CMD_REQUEST_VIDEO_STREAM_INFORMATION),
        ("VIDEO_STREAM_STATUS", mav.MAV_CMD_REQUEST_VIDEO_STREAM_STATUS),
    ],
)
def test_what_a_station_asks_is_answered_in_both_ways_of_asking(name, older):
    for data in order(mav.MAV_CMD_REQUEST_MESSAGE, getattr(mav, f"MAVLINK_MSG_ID_{name}")), order(older, 1):
        ack, answer = Camera(mavlink_stream="udp://:5600").hear(data)
        assert (ack.result, answer.get_type()) == (mav.MAV_RESULT_ACCEPTED, name)
        assert len(Camera().hear(data)) == (1 if "STREAM" in name else 2)


@pytest.mark.parametrize(
    ("url", "kind", "uri"),
    [
        ("rtsp://camera.example:8554/main", "RTSP", "rtsp://camera.example:8554/main"),
        ("udp://0.0.0.0:5600", "RTPUDP", "5600"),
        ("tcp://camera.example:5000", "TCP_MPEG", "tcp://camera.example:5000"),
        ("mpegts://:5601", "MPEG_TS", "5601"),
    ],
)
def test_a_named_stream_is_declared(url, kind, uri):
    camera = Camera(mavlink_stream=url, fov_deg=60)
    _, information = camera.hear(order(mav.MAV_CMD_REQUEST_CAMERA_INFORMATION))
    _, stream = camera.hear(order(mav.MAV_CMD_REQUEST_VIDEO_STREAM_INFORMATION))
    assert information.flags & mav.CAMERA_CAP_FLAGS_HAS_VIDEO_STREAM
    assert kind in mav.enums["VIDEO_STREAM_TYPE"][stream.type].name and stream.uri == uri
    assert (stream.count, stream.resolution_h, stream.framerate, stream.hfov) == (1, 640, 25, 60)
    with pytest.raises(EdgetrackError, match="takes rtsp://"):
        Camera(mavlink_stream=url.partition("//")[2])


def test_pymavlinks_station_is_heard_among_a_routers_telemetry_in_one_frame():
    from pymavlink import mavutil

    station = mavutil.mavlink_connection("udpin:127.0.0.1:0", source_system=255)
    url, controls = f"udp://127.0.0.1:{station.port.getsockname()[1]}", rig.controls()
    link = open_link(rig.settings(port=url, protocol="mavlink"), rig.CAMERA, Health())
    assert station.wait_heartbeat(timeout=60)
    for k in range(200):
        station.mav.attitude_send(k, *[0] * 6)
    station.mav.command_long_send(1, 100, mav.MAV_CMD_CAMERA_TRACK_POINT, 0, 0.5, 0.5, *[0] * 5)
    link.poll(controls)
    assert station.recv_match(type="COMMAND_ACK", blocking=True, timeout=10).result == 0 and controls.primary
    link.close(rig.NO_ENDS)
    station.close()
