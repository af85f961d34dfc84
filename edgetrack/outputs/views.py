"""Choosing how reports are drawn."""

from typing import Protocol

from edgetrack.common.records import Image, Report
from edgetrack.outputs.camera_view import CameraView
from edgetrack.outputs.output import Subject


class View(Protocol):
    def note(self, report: Report) -> None:
        """Adds a report to the trails, without drawing it."""

    def draw(self, report: Report) -> Image:
        """A BGR picture, always of one size. The report is noted too."""

    @property
    def mapping(self) -> tuple[float, float, float, float]:
        """Of the last picture: the scene's x and y at its top left corner, and their steps for a pixel."""


def open_view(subject: Subject, sides_px: tuple[int, int]) -> View:
    """`sides_px` bounds the longer side of a camera's picture."""
    if subject.info.radar:
        from edgetrack.outputs.plan_view import PlanView

        return PlanView(subject.settings, subject.info)
    return CameraView(subject, sides_px)
