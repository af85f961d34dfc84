"""One thing that was found, and the fault that devices share."""

import grp
import os
import stat
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Finding:
    name: str
    details: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # each names its cure


def access_problems(device: Path) -> list[str]:
    if os.access(device, os.R_OK | os.W_OK):
        return []
    status = device.stat()
    if not status.st_gid or ~status.st_mode & (stat.S_IRGRP | stat.S_IWGRP):
        return ["permission denied, to its group too; give it the group dialout or video with a udev rule"]
    try:
        group = grp.getgrgid(status.st_gid).gr_name
    except KeyError:
        group = str(status.st_gid)
    return [f"permission denied; run sudo usermod -aG {group} $USER, and log in again"]


def other_names(device: Path, folder: Path, *patterns: str) -> list[str]:
    """Links to a device, which outlast its number."""
    links = (link for pattern in patterns for link in sorted(folder.glob(pattern)))
    return [f"also {link}" for link in links if link.resolve() == device.resolve()]
