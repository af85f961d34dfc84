"""Starting a TI mmWave board, which is silent until its command port has had a .cfg profile."""

import re
import time
from contextlib import closing

from edgetrack.common.errors import EdgetrackError, UsageError, from_settings
from edgetrack.ports import Port, open_port
from edgetrack.text.decoding import read_small_file

COMMAND_BAUD = 115200
ANSWER_S = 3.0  # sensorStart calibrates first
_POLL_S = 0.05
_ANSWER = re.compile(rb"(?m)^(?:Done|(.*(?:Error|not recognized).*?))\r*\n")
_ANSWER_BYTES = 4096


class Profile:
    def __init__(self, path: str, port_name: str) -> None:
        if not (path and port_name):
            raise UsageError("mmwave_profile and mmwave_command_port go together; set both")
        self._path, self._port_name = path, port_name
        with from_settings():
            lines = enumerate(read_small_file(path, "mmWave profile").split("\n"), 1)
        commands = {number: " ".join(re.split("[%#]", line)[0].split()) for number, line in lines}
        self._commands = {number: command for number, command in commands.items() if command}
        for number, command in self._commands.items():
            if not (command.isascii() and command.isprintable()):
                raise UsageError(
                    f"{path}, line {number}: {command!r:.60} is no command; start comments with %"
                )
        if not self._commands:
            raise UsageError(f"{path} holds no commands; give the .cfg that TI's visualizer saves")

    def send(self) -> None:
        with closing(open_port(self._port_name, COMMAND_BAUD)) as port:
            for number, command in self._commands.items():
                try:
                    refusal = self._ask(port, command)
                except OSError as error:
                    raise EdgetrackError(
                        f"lost {self._port_name} ({error.strerror}); check the cable"
                    ) from None
                if refusal:
                    raise EdgetrackError(
                        f"{self._path}, line {number}: the board answers {refusal!r:.80}; "
                        "reset it, and use a profile for its chip and firmware"
                    )

    def _ask(self, port: Port, command: str) -> str:
        """The board's complaint, if it has one."""
        port.read()  # the last prompt
        unsent, heard, deadline_s = command.encode() + b"\n", b"", time.monotonic() + ANSWER_S
        while not (answer := _ANSWER.search(heard)):
            if time.monotonic() > deadline_s:
                raise EdgetrackError(
                    f"no answer on {self._port_name} to {command!r:.40}; the command port is usually the "
                    "first of the board's two"
                )
            unsent = unsent[port.write(unsent) :]
            heard = (heard + port.read(_POLL_S))[-_ANSWER_BYTES:]
        return (answer[1] or b"").decode("ascii", "replace").strip()
