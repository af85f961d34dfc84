"""Warning of settings that the user has changed, and that cannot affect this run."""

import logging
from collections.abc import Iterator

from edgetrack.common.records import SourceInfo
from edgetrack.settings import DECLARED, Settings
from edgetrack.sources import Spec, is_stored

_CAPTURE = "source.size source.pixel_format source.stride source.timeout_s source.lossless"
_SWEEPS = "radar.range_cell_m radar.min_range_m radar.land_size_m radar.fixed_echo_sweeps"
_OF_CUES = (
    "cues.reid_input cues.gallery cues.embed_only_ambiguous cues.affinity cues.appearance_weight "
    "cues.min_affinity cues.appearance_gate cues.lost_s cues.reid_distance cues.candidate_score"
)
_OF_TRACKING = " ".join(
    key
    for key in DECLARED
    if key.startswith(("tracker.", "cues.", "link.", "output.", "head.", "alerts."))
    and key not in ("tracker.frame_rate", "cues.motion_detector")  # these time the frames, and detect
)

Rule = tuple[object, str, str]  # if this holds, keys that start in one of these ways are unused, and why

log = logging.getLogger("edgetrack")


def warn_of_unused(
    spec: Spec, settings: Settings, info: SourceInfo, *, logs: bool, draws: bool, tracks: bool = True
) -> None:
    """One line for each cause. `logs` and `draws` say what the outputs do, and `tracks` if a tracker runs."""
    changed = list(settings.changes())
    no_tracker: Rule = not tracks, _OF_TRACKING, "detect runs no tracker"
    for holds, starts, cause in (no_tracker, *_rules(spec, settings, info, logs, draws)) if changed else ():
        if holds and (keys := [key for key in changed if key.startswith(tuple(starts.split()))]):
            changed = [key for key in changed if key not in keys]
            log.warning("%s %s no effect: %s", ", ".join(keys), "have" if keys[1:] else "has", cause)


def _rules(spec: Spec, settings: Settings, info: SourceInfo, logs: bool, draws: bool) -> Iterator[Rule]:
    link, cues, model = settings.link, settings.cues, settings.model.path
    has_network = (model and not info.has_boxes) or cues.reid or cues.face_model or cues.scorer or cues.paths
    own_detections = f"{info.name} brings its own detections"
    yield is_stored(spec, settings), _CAPTURE, f"{info.name} is no camera, stream or pipe"
    yield not info.radar, "radar.", f"{info.name} is not radar"
    yield not info.sensors, "site.", f"{info.name} is no site"
    yield (
        info.radar,
        "camera.",
        "at a site it belongs to a sensor" if info.sensors else f"{info.name} is radar",
    )
    yield not settings.head.head_port, "head.", "there is no head; set head_port"
    yield not info.range_cell_m, _SWEEPS, f"{info.name} has plots, not sweep pictures"
    yield not draws, "radar.view_range_m", "no output draws the plan view"
    of_detectors = (
        key for key in DECLARED if key.startswith("detector.") and (info.radar or "polygons" not in key)
    )
    yield info.has_boxes, " ".join([*of_detectors, "model.path cues.motion_detector"]), own_detections
    yield not info.radar, "alerts.cpa_", f"{info.name} is not radar"
    yield not settings.alerts.snapshots, "alerts.clip_lead_s alerts.snapshots_mb", "give --snapshots FOLDER"
    yield not draws, "output.labels output.trails output.inset", "no output draws pictures"
    yield not has_network, "model.", own_detections if info.has_boxes else "no network runs; give --model"
    yield model, "cues.motion_detector", "the model detects"
    is_global = settings.detector.saliency == "global"
    yield not is_global, "detector.strong_level detector.weak_level", "saliency is not global"
    yield not cues.enabled, _OF_CUES, "no cue is on; use a preset such as cascade"
    of_the_line = "link.baud link.protocol link.mavlink_" + (
        "" if info.has_angles else " link.fov_deg link.vertical_fov_deg"
    )
    yield not link.port, of_the_line, "there is no line; give --serial PORT"
    yield link.protocol != "mavlink", "link.mavlink_", f"the protocol is {link.protocol}"
    yield (
        link.protocol != "native" and not link.mavlink_stream and not info.has_angles,
        "link.fov_deg link.vertical_fov_deg",
        "only native reports carry angles",
    )
    yield not (logs and info.live), "output.rotate_mb output.keep_mb", "only a live run's logs have parts"
    yield not logs, "output.fill_gaps_s output.smooth_s", "no track file is written"
