"""The [detector] settings."""

from dataclasses import dataclass

from edgetrack.common.records import MAX_DETECTIONS, MAX_FRAME_SIDE_PX
from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class DetectorSettings:
    """The saliency detector. A region's size is its longer side."""

    saliency: str = setting(
        "local",
        "Contrast with the local background and clutter, or with the whole frame (LC saliency).",
        choices=("local", "global"),
    )
    sensitivity: float = setting(0.5, "Each 0.25 more halves the contrast that a target needs.", 0, 1)
    polarity: str = setting(
        "both", "How targets differ from their background.", choices=("bright", "dark", "both")
    )
    min_size_px: int = setting(
        2, "Smaller regions are dropped; 1 lets hot pixels through.", 1, MAX_FRAME_SIDE_PX
    )
    max_size_px: int = setting(100, "Larger regions are background.", 1, MAX_FRAME_SIDE_PX)
    max_regions: int = setting(4096, "Past this many in a frame, the weakest are dropped.", 1, MAX_DETECTIONS)
    ignore_mask: str = setting(
        "", "A picture that is white where detections are ignored. It is scaled to the frame."
    )
    ignore_polygons: tuple[object, ...] = setting(
        (), "Zones where detections are ignored, each a list of [x, y] corners in pixels."
    )
    camera_motion: bool = setting(
        True, "With local saliency: measure pan and shake, and move the tracks along."
    )
    overlay: bool = setting(
        True, "With local saliency: learn burnt-in text and reticles, and leave them out."
    )
    history: bool = setting(
        True, "With local saliency: keep earlier frames, to find faint targets and those over ground."
    )
    strong_level: float = setting(
        128.0, "With global saliency, scaled to 0..255: where a region starts.", 1, 255
    )
    weak_level: float = setting(64.0, "With global saliency: how far a region grows.", 1, 255)
