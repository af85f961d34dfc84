import base64
import http.client
import json
import socket
import threading
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError, track
from edgetrack.common.records import Health, SensorStatus, SourceInfo
from edgetrack.outputs.camera_view import CameraView
from edgetrack.outputs.preview import Preview
from edgetrack.outputs.preview.health import in_words
from edgetrack.outputs.preview.server import MAX_VIEWERS, Server, parse_address
from tests.cli.commands import free_port
from tests.outputs.reports import report, subject

MARKUP = "<b id=injected>gull</b>"
SKY = np.full((512, 640), 90, np.uint8)


@pytest.fixture
def preview():
    with closing(Preview("0", subject([MARKUP]), Health(frames=12, frames_dropped=345))) as preview:
        yield preview


def fetch(preview, route, method="GET", **headers):
    with closing(http.client.HTTPConnection(urlsplit(preview.url).netloc, timeout=30)) as connection:
        connection.request(method, route, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_the_state_has_the_picture_the_tracks_and_the_health(preview):
    assert "jpeg" not in json.loads(fetch(preview, "/state.json")[1])
    preview.write(report(9, SKY))
    state = json.loads(fetch(preview, "/state.json")[1])
    picture = cv2.imdecode(np.frombuffer(base64.b64decode(state["jpeg"]), np.uint8), cv2.IMREAD_COLOR)
    assert picture.shape == (512, 640, 3)
    assert (state["frame"], state["tracks"][0]["number"], state["health"]["frames_dropped"]) == (9, 1, 345)


def test_it_serves_only_its_own_routes_and_only_this_machine(preview):
    assert preview.url.startswith("http://127.0.0.1:")
    assert fetch(preview, "/", "POST")[0] == 501
    assert fetch(preview, "/../preview.py")[0] == 404
    assert fetch(preview, "/state.json", Host="elsewhere.invalid")[0] == 403
    assert fetch(preview, "/", Host="localhost:9000")[0] == 200


def test_only_viewers_draw_and_a_stuck_one_holds_up_nothing(preview, monkeypatch):
    drawn, started, released = [], threading.Event(), threading.Event()

    def draw(_, one):
        drawn.append(one.frame.index)
        started.set()
        released.wait(30)
        return SKY

    monkeypatch.setattr(CameraView, "draw", draw)
    for index in range(1, 101):
        preview.write(report(index, SKY))
    with socket.create_connection(("127.0.0.1", urlsplit(preview.url).port)) as viewer:
        viewer.sendall(b"GET /state.json HTTP/1.0\r\n\r\n")
        assert started.wait(30)
        preview.write(report(101, SKY))
        assert fetch(preview, "/")[0] == 200
        assert drawn == [100]
        released.set()


@pytest.mark.parametrize("sent", [b"", b"GET / HTTP/1.0\r\nHost: local"])
def test_connections_that_never_ask_lock_nobody_out(preview, monkeypatch, sent):
    monkeypatch.setattr("edgetrack.outputs.preview.server._Handler.timeout", None)
    threads = threading.active_count()
    with ExitStack() as stack:
        for _ in range(3 * MAX_VIEWERS):
            stack.enter_context(socket.create_connection(("127.0.0.1", urlsplit(preview.url).port))).sendall(
                sent
            )
        assert fetch(preview, "/state.json")[0] == 200
        assert threading.active_count() < threads + 2 * MAX_VIEWERS


def test_addresses(preview):
    assert parse_address("81") == parse_address(":81") == ("127.0.0.1", 81)
    assert parse_address("0.0.0.0") == ("0.0.0.0", 8080)
    assert parse_address("[::1]:81") == ("::1", 81)
    with pytest.raises(EdgetrackError, match="HOST:PORT"):
        parse_address("70000")
    with pytest.raises(EdgetrackError, match="in use"):
        Preview(str(urlsplit(preview.url).port), subject(), Health())


PICK = {"command": "primary", "number": 1}


def ask(port, body=None, route="/command", **headers):
    headers = {"Content-Type": "application/json"} | {k.replace("_", "-"): v for k, v in headers.items()}
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request("GET" if body is None else "POST", route, data, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


@contextmanager
def served(host="127.0.0.1", **settings):
    port = free_port()
    with track([[[10, 10, 30, 50]]] * 99, "boxes", preview=f"{host}:{port}", **settings) as run:
        next(run), next(run)
        yield run, port


@pytest.mark.parametrize(
    ("host", "token", "headers", "status"),
    [
        ("127.0.0.1", "", {}, 200),
        ("127.0.0.1", "", {"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ("127.0.0.1", "", {"Origin": "http://elsewhere.invalid"}, 403),
        ("127.0.0.1", "", {"Origin": "http://127.0.0.1:1"}, 403),
        ("127.0.0.1", "", {"Origin": "null"}, 403),
        ("127.0.0.1", "", {"Host": "elsewhere.invalid", "Origin": "http://elsewhere.invalid"}, 403),
        ("127.0.0.1", "", {"Content_Type": "text/plain"}, 415),
        ("127.0.0.1", "sésame", {}, 401),
        ("0.0.0.0", "", {}, 200),
        ("0.0.0.0", "", {"Host": "192.0.2.1"}, 403),
        ("0.0.0.0", "sésame", {"Host": "192.0.2.1", "Authorization": "Bearer sesame"}, 401),
        ("0.0.0.0", "sésame", {"Host": "192.0.2.1", "Authorization": "Bearer s%C3%A9same"}, 200),
        ("0.0.0.0", "sésame", {"Host": "elsewhere.invalid", "Authorization": "Bearer s%C3%A9same"}, 403),
    ],
)
def test_who_may_command_and_read_the_settings(host, token, headers, status):
    with served(host, preview_token=token) as (run, port):
        assert ask(port, PICK, **headers)[0] == status
        assert next(run).primary == (status == 200)
        assert ask(port, route="/settings.toml", **headers)[0] == (200 if status == 415 else status)
        assert "same" not in ask(port, route="/state.json", **headers)[1]


def test_another_machine_cannot_pass_for_this_one(monkeypatch):
    accept = Server.get_request
    monkeypatch.setattr(Server, "get_request", lambda server: (accept(server)[0], ("192.0.2.9", 1)))
    with served("0.0.0.0") as (_, port):
        assert ask(port, PICK)[0] == 403
        assert "preview_token" in json.loads(ask(port, route="/state.json")[1])["read_only"]


def test_a_bad_command_gets_a_reason_and_changes_nothing():
    square = [[0, 0], [99, 0], [99, 99], [0, 99]]
    bad = [
        b"",
        b"\xff",
        b"[" * 99999,
        [],
        {},
        {"command": []},
        PICK | {"number": "1"},
        PICK | {"number": 10**400},
    ]
    bad += [
        {"command": "drop", "number": 7},
        {"command": "follow", "x": None},
        {"command": "sensitivity", "value": 1},
    ]
    bad += [
        {"command": "zones", "ignore": [square], "zones": z}
        for z in (3, [{"name": "a"}], [{"name": "a", "polygon": square, "classes": ["cat"]}])
    ]
    bad += [{"command": "zones", "ignore": each} for each in ([[1]], {"a": 1}, [{"a": 1}], [None])]
    with served() as (run, port):
        before = ask(port, route="/settings.toml")
        for body in bad:
            status, said = ask(port, body)
            assert status == 400 and json.loads(said)["error"], body
        assert ask(port, route="/settings.toml") == before and len(next(run).detections) == 1


def test_health_is_put_in_words():
    health = Health(source_lost=True, link_lost=True, frames_dropped=1200)
    assert in_words(health, SourceInfo("0"), 12.2) == {
        "now": ["camera lost 12 s ago", "serial line lost"],
        "so_far": ["1,200 frames dropped, since tracking could not keep up"],
    }
    site = SourceInfo(
        "site", radar=True, sensors=(SensorStatus("mast", "stalled"), SensorStatus("bow", "ok"))
    )
    assert in_words(Health(source_lost=True), site, 0)["now"] == ["sensor mast has stopped sending"]
