"""The page and the videos in real browsers, which can reach only the test's own servers."""

import functools
import http.server
import json
import os
import queue
import subprocess
import threading
from contextlib import closing, contextmanager
from dataclasses import replace

import cv2
import numpy as np
import pytest
from selenium import webdriver
from selenium.common import NoSuchElementException, StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from edgetrack.common.records import Health, Ship
from edgetrack.outputs.preview import Preview
from edgetrack.settings import load_settings
from tests.cli.commands import PATIENCE_S, edgetrack, free_port, started, wait_until
from tests.outputs.reports import report, subject

pytestmark = pytest.mark.slow
MARKUP = "<b id=injected>gull</b>"


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, port, width=1280, height=800):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.driver.get(f"http://127.0.0.1:{port}/")
        self.until(lambda: self["#picture"].get_property("naturalWidth"))

    def __getitem__(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)"
        return self.driver.execute_script(script, selector)

    def until(self, condition):
        ignored = NoSuchElementException, StaleElementReferenceException
        return WebDriverWait(self.driver, PATIENCE_S / 4, 0.05, ignored).until(lambda _: condition())

    @property
    def state(self):
        return self.driver.execute_script("return {...state, jpeg: null}")

    def offset(self, x, y):
        """From the picture's middle on the screen, to a place in the scene."""
        (left, top, step_x, step_y), (width, height) = self.state["mapping"], self.state["size_px"]
        zoom = self["#overlay"].rect["width"] / width
        return round(((x - left) / step_x - width / 2) * zoom), round(
            ((y - top) / step_y - height / 2) * zoom
        )

    def drag(self, start, end=None):
        moves = ActionChains(self.driver, 0).move_to_element_with_offset(
            self["#overlay"], *self.offset(*start)
        )
        moves.click_and_hold().move_to_element_with_offset(self["#overlay"], *self.offset(*end or start))
        moves.release().perform()

    def pause(self):
        self["#pause"].click()
        self.until(lambda: self["#status"].text == "paused")


@pytest.fixture(scope="module")
def page(program, tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in ("headless", "no-sandbox", "disable-gpu", "disable-background-networking", "no-proxy-server"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.add_argument("--window-size=1400,1100")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield Page(driver)


@contextmanager
def running(*words):
    with started("run", *words, "--realtime", "--preview", port := free_port()) as process:
        assert any(b"the preview is at" in line for line in process.stderr)
        yield port, process


@pytest.fixture(scope="module")
def sky(tmp_path_factory):
    """Ten minutes in which two bright targets keep still."""
    folder, image = tmp_path_factory.mktemp("sky"), np.full((240, 320), 80.0)
    image[58:62, 78:82] = image[158:162, 238:242] = 200
    for k in range(8):
        cv2.imwrite(str(folder / f"{k:04d}.png"), image + np.random.default_rng(k).normal(0, 2, image.shape))
    for k in range(8, 6000):
        os.link(folder / f"{k % 8:04d}.png", folder / f"{k:04d}.png")
    return folder, "--set", "frame_rate=10"


def number_at(page, x, y):
    return next((t["number"] for t in page.state["tracks"] if abs(t["x"] - x) + abs(t["y"] - y) < 5), None)


def test_an_operator_picks_follows_drops_and_draws(page, sky, tmp_path):
    page.driver.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    with running(*sky, "--events", tmp_path / "events.jsonl") as (port, process):
        page.open(port)
        page.until(lambda: number_at(page, 80, 60))
        page.drag((80, 60))
        page.until(lambda: page.texts(".primary td")[1:2] == [str(number_at(page, 80, 60))])

        page["#draw-alert"].click()
        for corner in ((200, 120), (300, 120), (250, 220)):
            page.drag(corner)
        page["#name"].send_keys(MARKUP, Keys.ENTER)
        page.until(lambda: f"entered {MARKUP}" in page["#events .entered"].text)
        page.until(lambda: page["#events .entered img"].get_property("naturalWidth"))

        page["#draw-ignore"].click()
        page.drag((40, 20), (120, 100))
        page["#save"].click()
        page.until(lambda: page.state["controls"]["ignore"])
        page["#sensitivity"].send_keys(Keys.LEFT)
        page.until(lambda: page["#level"].text == "0.45")
        page["#download"].click()
        wait_until((tmp_path / "edgetrack.toml").exists)

        page.pause()
        page.drag((150, 190), (170, 210))
        page.until(lambda: page.state["primary"] == number_at(page, 160, 200))
        page[".primary button"].click()
        page.until(lambda: not number_at(page, 160, 200))
        held = page.state["frame"]
        page["#step"].click()
        assert page.until(lambda: page.state["frame"] - held) == 1

        assert not page.texts("#injected") and not page.driver.get_log("browser")
        process.terminate()  # while it is held
        assert process.wait(PATIENCE_S) == 0
        page.until(lambda: "does not answer" in page["#status"].text)
    saved = load_settings(config=tmp_path / "edgetrack.toml")
    assert saved.detector.sensitivity == 0.45 and saved.alerts.zones[0].name == MARKUP
    assert saved.alerts.zones[0].polygon == pytest.approx(
        np.array([(200, 120), (300, 120), (250, 220)]), abs=1
    )
    assert saved.detector.ignore_polygons[0][::2] == pytest.approx(np.array([(40, 20), (120, 100)]), abs=1)
    events = map(json.loads, (tmp_path / "events.jsonl").read_text().splitlines())
    assert [event["event"] for event in events if event["zone"] == MARKUP] == ["entered", "left"]


def test_on_a_phone_a_site_fits_and_is_read_only_until_the_token_is_given(page, tmp_path):
    with running("scenario:harbour", "--set", "preview_token=open sésame") as (port, _):
        page.open(port, 390, 844)
        page.until(lambda: {"range", "knots", "course", "CPA", "sensors"} <= set(page.texts("#headings th")))
        assert page.driver.execute_script("return document.documentElement.scrollWidth") <= 390
        assert not page["#pause"].is_enabled()
        page["#token"].send_keys("open sésame", Keys.ENTER)
        page.until(page["#pause"].is_enabled)
        page.pause()
        boat = page.state["tracks"][-1]
        page.drag((boat["x_m"], boat["y_m"]))
        page.until(lambda: page.state["primary"])


def test_names_from_models_and_ships_stay_text_and_nothing_comes_from_outside(page):
    sky, ships = np.full((512, 640), 90, np.uint8), {7: Ship(257000001, MARKUP, 0, 0, 0, 0, 0)}
    for about in (subject([MARKUP]), subject(radar=True, has_ships=True)):
        with closing(Preview("0", about, Health(frames_dropped=345))) as preview:
            preview.write(
                replace(report(9, None if about.info.radar else sky, 320, 256), primary=1, ships=ships)
            )
            page.open(preview.url.split(":")[2].strip("/"))
            assert MARKUP in page[".primary"].text and not page.texts("#injected")
            assert "345 frames dropped" in page["#words"].text and "://" not in page.driver.page_source
            screenshot = cv2.imdecode(
                np.frombuffer(page.driver.get_screenshot_as_png(), np.uint8), cv2.IMREAD_COLOR
            )
            assert about.info.radar or (np.abs(screenshot.astype(int) - 90) < 4).all(axis=2).mean() > 0.2


PLAYER = """<video src="a.mp4" muted autoplay></video><script>
const video = document.querySelector("video"), tell = result => fetch(`result?${result}`);
video.onended = () => tell(`${video.videoWidth}x${video.videoHeight},${video.duration}`);
video.onerror = () => tell(video.error.message);
</script>"""


@pytest.fixture
def player(tmp_path):
    """The port of a page that plays a run's video, and a queue for what came of that."""
    assert edgetrack("run", "scenario:paper", "--max-frames", 25, "--out", tmp_path / "a.mp4") == 0
    (tmp_path / "index.html").write_text(PLAYER)
    results = queue.SimpleQueue()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            if getattr(self, "path", "").startswith("/result?"):
                results.put(self.path.partition("?")[2])

    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_port, results
        server.shutdown()


def test_chromium_plays_the_video(page, player):
    page.driver.get(f"http://127.0.0.1:{player[0]}/")
    assert player[1].get(timeout=PATIENCE_S) == "640x512,1"


def test_firefox_plays_the_video(program, player, tmp_path):
    port, results = player
    preferences = {"network.proxy.type": 1, "network.dns.disabled": True, "network.proxy.allow_bypass": False}
    preferences |= {
        "network.proxy.failover_direct": False,
        "datareporting.policy.dataSubmissionEnabled": False,
    }
    for scheme in ("http", "ssl"):  # whatever else it wants ends at the test's server
        preferences |= {f"network.proxy.{scheme}": "127.0.0.1", f"network.proxy.{scheme}_port": port}
    (profile := tmp_path / "profile").mkdir()
    (profile / "user.js").write_text(
        "".join(f"user_pref({json.dumps(list(p))[1:-1]});\n" for p in preferences.items())
    )
    command = [
        program("firefox-esr"),
        "--headless",
        "--no-remote",
        "--profile",
        profile,
        f"http://127.0.0.1:{port}/",
    ]
    with subprocess.Popen(command, env=os.environ | {"HOME": str(tmp_path)}) as firefox:
        try:
            assert results.get(timeout=PATIENCE_S) == "640x512,1"
        finally:
            firefox.terminate()
