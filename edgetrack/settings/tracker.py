"""The [tracker] settings. cext/track/et_track.h has a field for each."""

from dataclasses import dataclass

from edgetrack.settings.declare import former_name, setting


@dataclass(frozen=True)
class TrackerSettings:
    """Prediction, matching and the lifecycle. Lengths are pixels, or metres for radar. A size is the mean
    of a target's width and height."""

    capacity: int = setting(16384, "Most tracks at once, and most detections used in a frame.", 1, 65535)
    numbers: int = setting(9999, "The number pool runs from 1 to this.", 1, 65535)

    predictor: str = setting(
        "rls",
        "Recursive least squares, a Kalman filter, interacting models (radar), or a sliding window.",
        choices=("rls", "kalman", "imm", "window"),
    )
    order: int = setting(1, "The fitted polynomial's degree: 1 is a straight line, 2 a parabola.", 1, 2)
    frame_rate: float = setting(
        30.0, "Nominal frames or scans a second: the clock when no times are given.", 1e-4, 1e5
    )
    memory: float = setting(10.0, "How many measurements the least-squares fit remembers, in effect.", 2, 1e4)
    adapt: float = setting(1.0, "How strongly a manoeuvre shortens the memory; 0 never does.", 0, 100)
    size_gain: float = setting(
        0.3, "Share of each detection in the smoothed size; 1 does not smooth.", 0.01, 1
    )
    follow: float = setting(0.0, "Moves the reported centre from the fit (0) to the detection (1).", 0, 1)
    low_score_damping: float = setting(
        0.0, "How much less a low-scoring detection moves the size and centre.", 0, 100
    )
    common_motion: float = setting(
        0.0, "Share of the tracks' common error that counts as camera motion.", 0, 1
    )
    noise: float = setting(0.4, "Standard deviation of a detection's centre, or of a plot's range.", 0, 1e6)
    size_noise: float = setting(0.05, "Added to `noise`, as a share of the target's size.", 0, 10)
    shape_noise: float = setting(0.0, "Added to `noise`, as a share of a sudden change of size.", 0, 10)
    bearing_noise_deg: float = setting(0.0, "Standard deviation of a plot's bearing.", 0, 45)
    max_speed: float = setting(750.0, "Top speed, per second. It sets a new track's gate.", 0, 1e7)
    max_speed_sizes: float = setting(0.0, "Added to `max_speed`, in target sizes per second.", 0, 1e4)
    max_acceleration: float = setting(100.0, "Sustained acceleration, per second squared.", 0, 1e7)
    max_acceleration_sizes: float = setting(
        0.0, "Added to `max_acceleration`, in target sizes per second squared.", 0, 1e4
    )

    gate: float = setting(6.0, "A length added to a confirmed track's gate.", 0, 1e7)
    gate_sigmas: float = setting(4.0, "The gate, in standard deviations of the prediction's error.", 0.1, 1e3)
    gate_size: float = setting(0.5, "Added to the gate, in widths across and heights down.", 0, 100)
    gate_turn: float = setting(
        2.0, "Added to a confirmed track's gate, in frames of its travel; 2 covers a reversal.", 0, 100
    )
    max_gate: float = setting(80.0, "The widest gate, before `gate_size`; 0 for no limit.", 0, 1e9)
    distance_weight: float = setting(1.0, "Cost of the centre distance, at the edge of the gate.", 0, 100)
    width_weight: float = setting(0.4, "Cost of a change in width.", 0, 100)
    length_weight: float = setting(0.4, "Cost of a change in height.", 0, 100)
    size_slack: float = setting(0.0, "Added to the sum of two sides, so that tiny boxes may flicker.", 0, 1e6)
    iou_weight: float = setting(0.3, "Reward for overlap.", 0, 100)
    foot_weight: float = setting(
        0.0, "Cost of a move of the lower edge, which shows depth on the ground.", 0, 100
    )
    stale_weight: float = setting(0.3, "Cost of having gone unseen for long.", 0, 100)
    weak_weight: float = setting(0.0, "Cost of a detection with score 0, against one with score 1.", 0, 100)
    score_weight: float = setting(
        0.0, "Cost of a change of score, which tells a hidden target from a near one.", 0, 100
    )
    match_threshold: float = setting(-0.3, "A pair must score above this. Scores start from 1.", -1e3, 1e3)

    confirm: int = setting(3, "Hits that confirm a track and give it a number.", 1, 1000)
    confirm_window: int = setting(0, "The N of M-of-N confirmation; 0 wants the hits in a row.", 0, 32)
    retire: int = setting(50, "Misses in a row that end a track.", 1, 1e6)
    report_misses: int = setting(0, "A coasting track is reported through this many misses.", 0, 1e6)
    report_drift: float = setting(
        0.0,
        "That reporting stops after this many widths of travel, or a fifth of the track's life; "
        "0 lifts both limits.",
        0,
        1e6,
    )
    coast_s: float = setting(0.0, "A track unseen for longer than this ends too; 0 for no limit.", 0, 1e6)
    min_score: float = setting(0.0, "Weaker detections are ignored.", 0, 1)
    start_score: float = setting(0.0, "Weaker detections continue tracks but start none.", 0, 1)
    still_score: float = setting(0.0, "With a lower mean score, a track must move to be confirmed.", 0, 1)
    min_travel: float = setting(0.0, "How far a track under `still_score` must move in the scene.", 0, 1e6)
    false_confirm: float = setting(
        1e-5, "In clutter, confirmation waits until a chance line-up is less likely than this; 1 never.", 0, 1
    )
    detection_chance: float = setting(
        0.0,
        "A radar's probability of detection. Above 0, tracks are scored by likelihood ratio against clutter.",
        0,
        0.99,
    )
    merge_hold: float = setting(
        4.0, "Frames that a track may share a region, for each frame (up to 100) seen alone; 0 never.", 0, 1e3
    )
    merge_distance: float = setting(1.0, "How far outside a region a track may lie and share it.", 0, 1e6)
    keep_clear: float = setting(0.0, "No track starts this close to the edge of one just seen.", 0, 1e6)
    looks: int = setting(0, "How many tracks, the strongest, are also followed by template matching.", 0, 32)
    doppler_noise: float = setting(1.0, "Standard deviation of a plot's Doppler speed.", 0, 1e6)
    group_distance: float = setting(0.0, "Points this close to one another are one plot; 0 for none.", 0, 1e6)

    weak_doubt = former_name("low_score_damping")
