"""The pictures and videos in a folder, in natural order."""

import os
import re
from pathlib import Path

from edgetrack.common.errors import EdgetrackError

PICTURE_EXTENSIONS = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".webp", ".npy")
VIDEO_EXTENSIONS = (".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".wmv", ".mpg", ".mpeg", ".ts")


def list_files(folder: Path, extensions: tuple[str, ...]) -> list[str]:
    """Names in natural order, frame2 before frame10, without hidden files."""
    try:
        with os.scandir(folder) as entries:
            names = [
                entry.name
                for entry in entries
                if entry.name.lower().endswith(extensions) and not entry.is_dir()
            ]
    except OSError as error:
        raise EdgetrackError(f"cannot read the folder {folder}: {error.strerror}") from None
    return sorted((name for name in names if not name.startswith(".")), key=_natural_key)


def list_pictures(folder: Path) -> list[str]:
    """Beside other pictures, .npy files are taken for strays."""
    names = list_files(folder, PICTURE_EXTENSIONS)
    return [name for name in names if not name.lower().endswith(".npy")] or names


def _natural_key(name: str) -> str:
    """Each run of digits is led by its length, so that text order is number order."""

    def by_value(digits: re.Match[str]) -> str:
        return f"\1{len(number := str(int(digits[0]))):03d}{number}"

    return re.sub(r"\d+", by_value, name.rpartition(".")[0].casefold()) + "\0" + name
