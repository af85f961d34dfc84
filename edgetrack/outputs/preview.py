"""The preview page's server. Tracking only leaves it the newest report; viewers' threads do the rest."""

import base64
import contextlib
import hashlib
import ipaddress
import json
import logging
import re
import socket
import socketserver
import threading
import time
from dataclasses import asdict, replace
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any

import cv2

from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.common.records import Health, Report
from edgetrack.outputs.formats import text_format
from edgetrack.outputs.output import Subject
from edgetrack.outputs.views import open_view

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8080
MAX_VIEWERS = 16  # requests in progress; one more puts out the longest idle, or else is turned away
MAX_ROWS = 200
_LEAVING_S = 1.0  # for the thread of a connection that was put out
_SIDES_PX = (640, 1280)
_REDRAW_S = 0.08
_REST_RATIO = (
    3  # drawing rests this many times as long as it took, so viewers get a quarter of a core at most
)

log = logging.getLogger("edgetrack")


class Preview:
    """Serves the page at / and what it shows at /state.json."""

    def __init__(self, address: str, subject: Subject, health: Health) -> None:
        self._subject, self._health = subject, health
        self._view, self._format = open_view(subject, _SIDES_PX), text_format(".jsonl", subject)
        self._newest: Report | None = None
        self._drawn: Report | None = None
        self._drawing, self._redraw_s = threading.Lock(), 0.0
        self._shown: dict[str, Any] = {}
        host, port = parse_address(address)
        try:
            self._server = _Server(host, port, self)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or "no such host"
            raise EdgetrackError(
                f"cannot serve the preview at {address}: {reason}; give --preview another PORT or HOST:PORT"
            ) from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._server.server_address[1]}/"
        threading.Thread(target=self._server.serve_forever, args=(0.2,), daemon=True).start()
        log.info("the preview is at %s", self.url)

    def write(self, report: Report) -> None:
        self._newest = report

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def state(self) -> bytes:
        """One drawing serves every viewer."""
        with self._drawing:
            report, start_s = self._newest, time.monotonic()
            if report and report is not self._drawn and start_s >= self._redraw_s:
                self._drawn, self._shown = report, self._render(report)
                self._redraw_s = start_s + max(_REDRAW_S, (1 + _REST_RATIO) * (time.monotonic() - start_s))
            info = self._subject.info
            run = {
                "source": info.name,
                "preset": self._subject.settings.preset,
                "health": asdict(self._health),
            }
            return json.dumps(run | self._shown).encode()

    def _render(self, report: Report) -> dict[str, Any]:
        jpeg = cv2.imencode(".jpg", self._view.draw(report), (cv2.IMWRITE_JPEG_QUALITY, 85))[1]
        record: dict[str, Any] = json.loads(
            self._format.lines(replace(report, tracks=report.tracks[:MAX_ROWS]))
        )
        return record | {"track_count": len(report.tracks), "jpeg": base64.b64encode(jpeg.data).decode()}


def parse_address(address: str) -> tuple[str, int]:
    """PORT, HOST, HOST:PORT or [IPv6]:PORT. Only a named host opens the page to the network."""
    match = re.fullmatch(
        r"(?:\[(.+)\]|([^:]*))(?::([0-9]{1,5}))?", f":{address}" if address.isdecimal() else address
    )
    if not match or int(match[3] or 0) > 65535:
        raise UsageError(f"--preview is {address!r:.60}; write PORT or HOST:PORT, such as 0.0.0.0:8080")
    return match[1] or match[2] or DEFAULT_HOST, int(match[3] or DEFAULT_PORT)


def _is_local(host_header: str) -> bool:
    name = re.sub(r":\d*$", "", host_header).strip("[]").lower()
    try:
        return name in ("", "localhost") or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _policy(page: str) -> str:
    """The browser may run the page's own script and style, and load nothing from elsewhere."""
    hashes = {
        tag: base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        for tag, text in re.findall(r"<(script|style)>(.*?)</\1>", page, re.DOTALL)
    }
    own = "".join(f"{tag}-src 'sha256-{digest}'; " for tag, digest in hashes.items())
    return f"default-src 'none'; {own}img-src data:; connect-src 'self'"


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = 4 * MAX_VIEWERS  # past it, the system makes a browser wait a second

    def __init__(self, host: str, port: int, preview: Preview) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.preview, self._seats = preview, threading.Semaphore(MAX_VIEWERS)
        self.idle: dict[socket.socket, None] = {}  # connections that have yet to finish asking, oldest first
        self.page = Path(__file__).with_name("preview.html").read_text("utf-8")
        self.policy = _policy(self.page)
        super().__init__((host, port), _Handler)
        self.is_private = ipaddress.ip_address(str(self.server_address[0])).is_loopback

    def verify_request(self, request: Any, client_address: Any) -> bool:
        if not (self._seats.acquire(blocking=False) or self._take_idle_seat()):
            return False
        self.idle[request] = None
        return True

    def _take_idle_seat(self) -> bool:
        for oldest in list(self.idle)[:1]:
            with contextlib.suppress(OSError):
                oldest.shutdown(socket.SHUT_RDWR)
            return self._seats.acquire(timeout=_LEAVING_S)
        return False

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        except OSError:  # the viewer has gone
            pass
        finally:
            self.idle.pop(request, None)
            self._seats.release()


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 5

    def do_GET(self) -> None:
        self.server.idle.pop(self.connection, None)
        route = self.path.partition("?")[0]
        if self.server.is_private and not _is_local(self.headers.get("Host", "")):
            # Another site can point its own name at 127.0.0.1, and so read the camera through a browser.
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the page as localhost or 127.0.0.1")
        elif route == "/":
            self._reply("text/html; charset=utf-8", self.server.page.encode())
        elif route == "/state.json":
            self._reply("application/json", self.server.preview.state())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any, **__: Any) -> None:
        """Ten requests a second would flood the log."""

    def _reply(self, content_type: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", self.server.policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)
