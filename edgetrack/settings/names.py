"""Which settings come first, what some were once called, and what other trackers call them."""

EVERYDAY = (  # every other setting is advanced
    *("source.size", "source.pixel_format", "source.rate_hz"),
    *("detector.sensitivity", "detector.polarity", "detector.min_size_px", "detector.max_size_px"),
    *("detector.ignore_mask", "model.path", "model.classes"),
    *("tracker.max_speed", "tracker.confirm", "tracker.retire", "tracker.report_misses"),
    *("tracker.min_score", "tracker.start_score", "radar.scan_period_s"),
    *("link.port", "link.baud", "link.protocol", "link.fov_deg"),
)

FORMER = {  # each still works wherever its successor does
    "tracker.weak_doubt": "tracker.low_score_damping",
    "cues.embed_in_doubt": "cues.embed_only_ambiguous",
    "cues.field": "cues.markov_field",
    "cues.fill_gaps_s": "output.fill_gaps_s",
}

# From SORT, DeepSORT, ByteTrack, BoT-SORT, Ultralytics, supervision and Norfair. These are pointers and
# not aliases, since scales and defaults differ.
IN_OTHER_TRACKERS = {
    "tracker.min_score": "conf conf_thres min_confidence det_thresh track_low_thresh detection_threshold",
    "tracker.start_score": "track_thresh track_high_thresh new_track_thresh track_activation_threshold",
    "tracker.confirm": "min_hits n_init minimum_consecutive_frames initialization_delay",
    "tracker.retire": "max_age track_buffer lost_track_buffer max_time_lost max_disappeared hit_counter_max",
    "tracker.match_threshold": "iou_threshold match_thresh max_iou_distance minimum_matching_threshold",
    "tracker.max_gate": "distance_threshold max_distance",
    "cues.appearance": "with_reid",
    "cues.appearance_gate": "max_cosine_distance appearance_thresh",
    "cues.gallery": "nn_budget",
    "cues.follow_camera": "gmc_method cmc_method",
    "detector.max_regions": "max_det",
    "model.path": "weights",
    "model.nms_iou": "iou iou_thres nms_thresh",
    "model.input_size": "imgsz img_size",
    "model.provider": "device",
    "model.every": "vid_stride",
    "source.rate_hz": "fps",
}


def ours_for(foreign: str) -> str | None:
    return next((key for key, names in IN_OTHER_TRACKERS.items() if foreign in names.split()), None)
