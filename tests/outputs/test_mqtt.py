"""Against a real mosquitto, heard through its own mosquitto_sub."""

import json
import socket
import subprocess
from contextlib import contextmanager

import pytest

import edgetrack
from edgetrack.outputs import mqtt
from tests.cli.commands import PATIENCE_S, free_port, wait_until

pytestmark = pytest.mark.slow
LOGIN = "-u", "sky", "-P", "p@ss/word"


class Broker:
    """It keeps its subscriber's session over a restart."""

    def __init__(self, program, folder):
        self.port, self._program, self._config = free_port(), program, folder / "mosquitto.conf"
        subprocess.run([program("mosquitto_passwd"), "-c", "-b", folder / "users", *LOGIN[1::2]], check=True)
        lines = (
            f"listener {self.port} 127.0.0.1",
            f"password_file {folder}/users",
            "user root",
            "persistence true",
        )
        self._config.write_text("\n".join([*lines, f"persistence_location {folder}/", ""]))
        self.url = f"mqtt://sky:p%40ss%2Fword@127.0.0.1:{self.port}/roof"

    @contextmanager
    def running(self):
        with subprocess.Popen([self._program("mosquitto"), "-c", self._config]) as process:
            try:
                wait_until(self._listens)
                yield
            finally:
                process.terminate()

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def hear(self, topic, *flags):
        command = [
            self._program("mosquitto_sub"),
            "-h",
            "127.0.0.1",
            "-p",
            str(self.port),
            *LOGIN,
            "-t",
            topic,
        ]
        return subprocess.run(
            [*command, *flags], capture_output=True, text=True, timeout=PATIENCE_S
        ).stdout.splitlines()

    def events(self, *flags):
        return [json.loads(line) for line in self.hear("roof/events", "-c", "-i", "test", "-q", "1", *flags)]


def blinking(count):
    """Each target is seen for three frames, and so starts and ends."""
    return [[[200 * n, 0, 200 * n + 20, 40]] if k < 3 else [] for n in range(count) for k in range(6)]


def test_events_outlast_a_restart_of_the_broker(program, tmp_path):
    broker = Broker(program, tmp_path)
    with edgetrack.track(blinking(3), "boxes", retire=2, mqtt=broker.url, events=tmp_path / "e.jsonl") as run:
        wait_until(lambda: run.health.broker_lost)  # it was not there at the start
        with broker.running():
            broker.events("-E")
            wait_until(lambda: not run.health.broker_lost)
            [next(run) for _ in range(6)]
            heard = broker.events("-C", "2")
            assert broker.hear("roof/status", "-C", "1") == ["online"]
        wait_until(lambda: run.health.broker_lost)
        [next(run) for _ in range(6)]
        with broker.running():
            wait_until(lambda: not run.health.broker_lost)
            list(run)
            heard += broker.events("-W", "1")
            assert broker.hear("roof/status", "-C", "1") == ["offline"]
    written = [json.loads(line) for line in (tmp_path / "e.jsonl").read_text().splitlines()]
    once_each = [event for k, event in enumerate(heard) if event not in heard[:k]]  # MQTT may repeat one
    assert once_each == written and len(written) == 6 and run.health.events_dropped == 0


def test_with_a_wrong_password_tracking_goes_on_and_every_loss_is_counted(
    program, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(mqtt, "MOST_WAITING", 3)
    monkeypatch.setattr(mqtt, "_PATIENCE_S", 0.2)
    with (broker := Broker(program, tmp_path)).running():
        run = edgetrack.track(blinking(5), "boxes", retire=2, mqtt=broker.url.replace("word", "secret"))
        wait_until(lambda: run.health.broker_lost)
        assert len(list(run)) == 30 and run.health.events_dropped == 10
    assert "refuses" in caplog.text and "secret" not in caplog.text


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1", "mqtt://", "mqtt://127.0.0.1:x", "mqtt://u:secret@127.0.0.1/a/#"]
)
def test_a_bad_address_is_refused(url):
    with pytest.raises(
        edgetrack.EdgetrackError, match=r"^--mqtt is no broker's address; write mqtt://\[USER"
    ):
        edgetrack.track([[]], mqtt=url)
