"""Writing labels on a picture, so that none covers a target or another label."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from edgetrack.common.records import Image

Colour = tuple[int, ...]
Box = Sequence[float]  # x1, y1, x2, y2

LEAST_HEIGHT_PX, HEIGHT_SHARE = 9, 1 / 45  # of capitals: that share of the shorter side, and no less
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_REACHES = 0, 1.5, 3  # in labels' heights; beyond the first, a line leads to the target
_PLATE_LEVEL = 0.3  # what is left of the picture behind a label


class Labels:
    def __init__(self, picture: Image, height_px: int = 0) -> None:
        self._picture, self._taken = picture, np.zeros(picture.shape[:2], bool)
        height_px = height_px or max(round(HEIGHT_SHARE * min(picture.shape[:2])), LEAST_HEIGHT_PX)
        self.line_px = max(round(height_px / 12), 1)
        self._scale = height_px / cv2.getTextSize("0", _FONT, 1, self.line_px)[0][1]
        self._pad_px = max(height_px // 5, 2)

    def keep_clear(self, box: Box) -> None:
        x1, y1, x2, y2 = (max(round(edge), 0) for edge in box)
        self._taken[y1:y2, x1:x2] = True

    def is_clear(self, x: int, y: int, width: int, height: int) -> bool:
        area = self._taken[max(y, 0) : y + height, max(x, 0) : x + width]
        return area.shape == (height, width) and not area.any()

    def beside(self, box: Box, texts: Sequence[str], colour: Colour) -> None:
        """The first of the texts for which there is room near the box, if there is for any."""
        for text in map(_plain, texts):
            width, height = self._size(text)
            for reach in _REACHES:
                for x, y in _around(box, width, height, round(reach * height)):
                    if self.is_clear(x, y, width, height):
                        if reach:
                            self._lead(box, (x, y, x + width, y + height), colour)
                        self._write(text, x, y, colour)
                        return

    def in_corner(self, text: str, colour: Colour) -> None:
        """In the first that is free, from the bottom left."""
        (width, height), (down, across) = self._size(text), self._picture.shape[:2]
        for x, y in ((0, down - height), (0, 0), (across - width, down - height), (across - width, 0)):
            if self.is_clear(x, y, width, height):
                self._write(text, x, y, colour)
                return

    def _size(self, text: str) -> tuple[int, int]:
        (width, height), _ = cv2.getTextSize(text, _FONT, self._scale, self.line_px)
        return width + 2 * self._pad_px, height + 3 * self._pad_px

    def _lead(self, box: Box, plate: Box, colour: Colour) -> None:
        """The line passes behind other targets and labels."""
        start = np.clip(np.reshape(plate, (2, 2)).mean(axis=0), box[:2], box[2:])
        ends = np.array([start, start.clip(plate[:2], plate[2:])]).round().astype(int)
        (x1, y1), (x2, y2) = (ends.min(axis=0) - self.line_px).clip(0), ends.max(axis=0) + self.line_px + 1
        area, taken = self._picture[y1:y2, x1:x2], self._taken[y1:y2, x1:x2]
        covered = area[taken]
        cv2.line(self._picture, ends[0].tolist(), ends[1].tolist(), colour, self.line_px)
        area[taken] = covered

    def _write(self, text: str, x: int, y: int, colour: Colour) -> None:
        """On a dark plate, so that it reads on any sky."""
        width, height = self._size(text)
        self.keep_clear((x, y, x + width, y + height))
        plate = self._picture[y : y + height, x : x + width]
        plate[:] = plate * _PLATE_LEVEL
        corner = x + self._pad_px, y + height - 2 * self._pad_px
        cv2.putText(self._picture, text, corner, _FONT, self._scale, colour, self.line_px, cv2.LINE_AA)


def _around(box: Box, width: int, height: int, gap: int) -> Iterator[tuple[int, int]]:
    x1, y1, x2, y2 = map(round, box)
    left, right, above, below = x1 - gap - width, x2 + gap, y1 - gap - height, y2 + gap
    level = (y1 + y2 - height) // 2
    yield from ((max(x1, 0), above), (right, level), (max(x1, 0), below), (left, level))
    yield from (
        (x2 - width, above),
        (x2 - width, below),
        (right, above),
        (left, above),
        (right, below),
        (left, below),
    )


def _plain(text: str) -> str:
    """OpenCV 4 draws only ASCII. Letters lose their accents, and other scripts become question marks."""
    import unicodedata

    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return "".join(each if " " <= each <= "~" else "?" for each in letters).strip()
