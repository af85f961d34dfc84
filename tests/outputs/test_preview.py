import base64
import http.client
import json
import os
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack, closing
from dataclasses import replace
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError
from edgetrack.common.records import Health
from edgetrack.outputs.camera_view import CameraView
from edgetrack.outputs.preview import MAX_VIEWERS, Preview, parse_address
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


def test_it_only_reads_and_only_for_this_machine(preview):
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
    monkeypatch.setattr("edgetrack.outputs.preview._Handler.timeout", None)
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


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which("chromium") or os.environ.get("CI")), reason="chromium is not installed"
)
def test_the_page_in_a_browser(preview, tmp_path):
    preview.write(replace(report(9, SKY, 320, 256), primary=1))
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    flags += [f"--user-data-dir={tmp_path}", f"--screenshot={tmp_path}/page.png", "--virtual-time-budget=500"]
    page = subprocess.run(
        ["chromium", *flags, preview.url], capture_output=True, text=True, timeout=180
    ).stdout
    assert '<tr class="primary"><td>1</td><td>active</td><td>320.0</td>' in page
    assert "<td>frames dropped</td><td>345</td>" in page
    assert "&lt;b id=injected&gt;gull" in page
    assert b"://" not in fetch(preview, "/")[1]
    screenshot = cv2.imread(f"{tmp_path}/page.png").astype(int)
    assert (np.abs(screenshot - 90) < 4).all(axis=2).mean() > 0.2  # the sky
