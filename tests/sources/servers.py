"""Network cameras on the loopback interface: motion JPEG over HTTP, and uncompressed video over RTSP."""

import base64
import contextlib
import itertools
import socketserver
import struct
import threading

import cv2
import numpy as np

WIDTH, HEIGHT, LEVEL = 64, 48, 128
PASSWORD = "s3cret-word"
_LOGIN = base64.b64encode(f"admin:{PASSWORD}".encode()).decode()
_CHALLENGE = 'WWW-Authenticate: Basic realm="camera"\r\n'


class Camera(socketserver.ThreadingTCPServer):
    """`mode` is "on", "silent" (connections stay open) or "off" (they are closed)."""

    daemon_threads = True

    def __init__(self, scheme, mode="on", recording=None):
        super().__init__(("127.0.0.1", 0), {"http": _Http, "rtsp": _Rtsp}[scheme])
        self.mode, self.recording, self.stopping = mode, recording, threading.Event()
        self.url = f"{scheme}://admin:{PASSWORD}@127.0.0.1:{self.server_address[1]}/live"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *exception):
        self.stopping.set()
        self.shutdown()
        self.server_close()


class _Connection(socketserver.StreamRequestHandler):
    def handle(self):
        with contextlib.suppress(OSError):
            if self.may_send():
                self.converse()

    def may_send(self):
        """A connection that fell silent stays so, as after a cable fault."""
        if self.server.mode == "silent":
            self.server.stopping.wait()
        return self.server.mode == "on" and not self.server.stopping.wait(0.02)

    def request_lines(self):
        return [line.decode().strip() for line in itertools.takewhile(bytes.strip, self.rfile)]

    def send(self, text, body=b""):
        self.wfile.write(text.encode() + body)


class _Http(_Connection):
    def converse(self):
        if not any(_LOGIN in line for line in self.request_lines()):
            self.send(f"HTTP/1.0 401 Unauthorized\r\n{_CHALLENGE}Content-Length: 0\r\n\r\n")
        elif recording := self.server.recording:
            self.send(f"HTTP/1.0 200 OK\r\nContent-Length: {len(recording)}\r\n\r\n", recording)
        else:
            self.send("HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=cut\r\n\r\n")
            jpeg = cv2.imencode(".jpg", np.full((HEIGHT, WIDTH, 3), LEVEL, np.uint8))[1].tobytes()
            while self.may_send():
                self.send(
                    f"--cut\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n",
                    jpeg + b"\r\n",
                )


class _Rtsp(_Connection):
    """RFC 2326, with RFC 4175 video inside the same TCP connection."""

    SDP = (
        "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=camera\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
        "m=video 0 RTP/AVP 96\r\na=rtpmap:96 raw/90000\r\na=control:video\r\n"
        f"a=fmtp:96 sampling=YCbCr-4:2:2; width={WIDTH}; height={HEIGHT}; depth=8; exactframerate=50\r\n"
    )

    def converse(self):
        while lines := self.request_lines():
            method, number = lines[0].split()[0], next(line for line in lines if line.startswith("CSeq"))
            if not any(_LOGIN in line for line in lines):
                self.send(f"RTSP/1.0 401 Unauthorized\r\n{number}\r\n{_CHALLENGE}\r\n")
                continue
            rest = {
                "DESCRIBE": f"Content-Length: {len(self.SDP)}\r\n\r\n{self.SDP}",
                "SETUP": "Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n",
            }.get(method, "\r\n")
            self.send(f"RTSP/1.0 200 OK\r\n{number}\r\n{rest}")
            if method == "PLAY":
                return self.play()

    def play(self):
        row = bytes([128, 16 + LEVEL * 219 // 255]) * WIDTH
        for frame in itertools.takewhile(lambda _: self.may_send(), itertools.count()):
            packets = b""
            for line in range(HEIGHT):
                kind, number = 96 | (line == HEIGHT - 1) << 7, (frame * HEIGHT + line) & 0xFFFF
                rtp = (
                    struct.pack(">BBHIIHHHH", 0x80, kind, number, 1800 * (frame + 1), 1, 0, len(row), line, 0)
                    + row
                )
                packets += struct.pack(">cBH", b"$", 0, len(rtp)) + rtp
            self.send("", packets)
