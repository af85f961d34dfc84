"""Serial ports: who may open each, and who else is on it. None is opened, since that can reset a board."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from edgetrack.board.finding import Finding, access_problems, other_names

_ABSENT = "0"  # the type of a UART that the kernel has only kept a name for


def uarts(root: Path = Path("/")) -> Iterator[Finding]:
    consoles, holders = _read(root / "proc/consoles").split(), _holders(root)
    for entry in sorted(root.glob("sys/class/tty/*")):
        device = root / "dev" / entry.name
        if not ((entry / "device").exists() and device.exists()) or _read(entry / "type") == _ABSENT:
            continue
        names = other_names(device, root / "dev", "serial[0-9]", "serial/by-id/*")
        found = Finding(str(device), names, access_problems(device))
        if entry.name in consoles:
            found.problems.append(
                "the kernel's console writes to it; to use it, take its console= off the boot options"
            )
        for program in sorted(holders.get(str(device), ())):
            if re.search("getty|^login$", program):
                found.problems.append(
                    f"a login prompt reads it; to use it, run sudo systemctl mask --now "
                    f"serial-getty@{entry.name} (on a Jetson, nvgetty)"
                )
            else:
                found.details.append(f"open in {program}")
        yield found


def _holders(root: Path) -> dict[str, set[str]]:
    """The programs on each terminal. Only root sees others' open files, but all see their terminals."""
    holders: dict[str, set[str]] = {}
    by_number = {path.stat().st_rdev: str(path) for path in root.glob("dev/tty*") if path.is_char_device()}
    for process in root.glob("proc/[0-9]*"):
        names = []
        with suppress(OSError, IndexError, KeyError):
            names.append(by_number[int(_read(process / "stat").rpartition(")")[2].split()[4])])
        with suppress(OSError):
            names += [os.readlink(link) for link in (process / "fd").iterdir()]
        for name in names:
            holders.setdefault(name, set()).add(_read(process / "comm"))
    return holders


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
