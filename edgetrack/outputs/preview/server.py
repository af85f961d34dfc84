"""The page's HTTP server: who may read, who may command, and how many at once."""

import base64
import contextlib
import hashlib
import hmac
import ipaddress
import json
import re
import socket
import socketserver
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import unquote

from edgetrack.common.errors import EdgetrackError, UsageError

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8080
MAX_VIEWERS = 16  # requests in progress; one more puts out the longest idle, or else is turned away
MAX_COMMAND_BYTES = 1 << 20
_LEAVING_S = 1.0  # for the thread of a connection that was put out

Refusal = tuple[HTTPStatus, str]


class Content(Protocol):
    def state(self) -> dict[str, Any]: ...

    def snapshot(self, serial: int) -> bytes | None: ...

    def settings_text(self) -> str: ...

    def apply(self, command: dict[str, Any]) -> None: ...


def parse_address(address: str) -> tuple[str, int]:
    """PORT, HOST, HOST:PORT or [IPv6]:PORT. Only a named host opens the page to the network."""
    match = re.fullmatch(
        r"(?:\[(.+)\]|([^:]*))(?::([0-9]{1,5}))?", f":{address}" if address.isdecimal() else address
    )
    if not match or int(match[3] or 0) > 65535:
        raise UsageError(f"--preview is {address!r:.60}; write PORT or HOST:PORT, such as 0.0.0.0:8080")
    return match[1] or match[2] or DEFAULT_HOST, int(match[3] or DEFAULT_PORT)


def _name_in(host_header: str) -> str:
    return re.sub(r":\d*$", "", host_header).strip("[]").lower()


def _address_of(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_local(name: str) -> bool:
    return name in ("", "localhost") or bool((address := _address_of(name)) and address.is_loopback)


def _page() -> str:
    """One file, with its style and script inside."""
    style, script, page = (
        Path(__file__).with_name(f"page.{kind}").read_text("utf-8") for kind in ("css", "js", "html")
    )
    return page.replace("<style></style>", f"<style>{style}</style>").replace(
        "<script></script>", f"<script>{script}</script>"
    )


def _policy(page: str) -> str:
    """The browser may run the page's own script and style, and load nothing from elsewhere."""
    hashes = {
        tag: base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        for tag, text in re.findall(r"<(script|style)>(.*?)</\1>", page, re.DOTALL)
    }
    own = "".join(f"{tag}-src 'sha256-{digest}'; " for tag, digest in hashes.items())
    return f"default-src 'none'; {own}img-src data: 'self'; connect-src 'self'"


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = 4 * MAX_VIEWERS  # past it, the system makes a browser wait a second

    def __init__(self, host: str, port: int, content: Content, token: str) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.content, self.token, self._seats = content, token, threading.Semaphore(MAX_VIEWERS)
        self.idle: dict[socket.socket, None] = {}  # connections that have yet to finish asking, oldest first
        self.page = _page()
        self.policy = _policy(self.page)
        own = socket.gethostname().lower()
        self.names = {host.lower(), own, own.partition(".")[0] + ".local"}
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
    server: Server
    timeout = 5

    def do_GET(self) -> None:
        self.server.idle.pop(self.connection, None)
        route, content = self.path.partition("?")[0], self.server.content
        if self.server.is_private and not _is_local(_name_in(self.headers.get("Host", ""))):
            # Another site can point its own name at 127.0.0.1, and so read the camera through a browser.
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the page as localhost or 127.0.0.1")
        elif route == "/":
            self._reply("text/html; charset=utf-8", self.server.page.encode())
        elif route == "/state.json":
            status, reason = self._refusal() or (HTTPStatus.OK, "")
            self._reply_json(
                content.state() | {"read_only": reason, "needs_token": status == HTTPStatus.UNAUTHORIZED}
            )
        elif route == "/settings.toml" and (refusal := self._refusal()):  # settings may hold passwords
            self._reply_json({"error": refusal[1]}, refusal[0])
        elif route == "/settings.toml":
            self._reply("application/toml; charset=utf-8", content.settings_text().encode(errors="replace"))
        elif (match := re.fullmatch(r"/snapshots/(\d{1,18})\.jpg", route)) and (
            jpeg := content.snapshot(int(match[1]))
        ):
            self._reply("image/jpeg", jpeg)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if not (re.fullmatch("[0-9]{1,9}", length) and int(length) <= MAX_COMMAND_BYTES):
            self.send_error(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
            return
        body = self.rfile.read(int(length))
        self.server.idle.pop(self.connection, None)
        if self.path != "/command":
            self.send_error(HTTPStatus.NOT_IMPLEMENTED)
        else:
            status, error = self._refusal() or self._apply(body)
            self._reply_json({"error": error}, status)

    def _apply(self, body: bytes) -> Refusal:
        # A browser lets another site send JSON only after asking, and we never agree.
        if self.headers.get_content_type() != "application/json":
            return HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send a command as application/json"
        try:
            if not isinstance(command := json.loads(body), dict):
                raise ValueError
            self.server.content.apply(command)
        except EdgetrackError as error:
            return HTTPStatus.BAD_REQUEST, str(error)
        except (ValueError, RecursionError, OverflowError):
            return HTTPStatus.BAD_REQUEST, 'send one JSON object, such as {"command": "primary", "number": 1}'
        return HTTPStatus.OK, ""

    def _refusal(self) -> Refusal | None:
        """Why this request may not command, if it may not."""
        host, origin, server = self.headers.get("Host", ""), self.headers.get("Origin"), self.server
        name = _name_in(host)
        if not (_is_local(name) or (not server.is_private and (_address_of(name) or name in server.names))):
            return HTTPStatus.FORBIDDEN, "to give commands, open the page by the board's address or own name"
        if origin is not None and origin.lower().partition("://")[2] != host.lower():
            return HTTPStatus.FORBIDDEN, "commands from another site are refused"
        if server.token:
            given = unquote(self.headers.get("Authorization", "").removeprefix("Bearer "))
            is_right = hmac.compare_digest(*(text.encode(errors="replace") for text in (given, server.token)))
            return None if is_right else (HTTPStatus.UNAUTHORIZED, "enter the token to give commands")
        if _is_local(self.client_address[0]) and _is_local(name):
            return None
        return HTTPStatus.FORBIDDEN, "to give commands from another machine, set preview_token"

    def log_message(self, *_: Any, **__: Any) -> None:
        """Ten requests a second would flood the log."""

    def _reply_json(self, members: dict[str, Any], status: HTTPStatus = HTTPStatus.OK) -> None:
        self._reply("application/json", json.dumps(members).encode(), status)

    def _reply(self, content_type: str, body: bytes, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", self.server.policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)
