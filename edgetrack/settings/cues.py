"""The [cues] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import former_name, setting


@dataclass(frozen=True)
class CueSettings:
    """Cues from the picture, for targets with an appearance. Appearance distances are normalised: 0 is
    identical, and 1 is the mean distance between different targets in the scene."""

    appearance: bool = setting(False, "Match by appearance too: colour histograms, or the `reid` network.")
    reid: str = setting("", "An ONNX embedder; it turns `appearance` on. `--reid` sets it.")
    reid_input: str = setting(
        "auto",
        "The embedder's input: RGB with ImageNet's mean and std, or plain levels of 0..255. "
        "`auto` takes bgr if the channels come last, else imagenet.",
        choices=("auto", "imagenet", "rgb", "bgr"),
    )
    face_model: str = setting("", "A YuNet ONNX file, to find the face in each body. It needs `face_reid`.")
    face_reid: str = setting(
        "",
        "An ONNX embedder of aligned faces; it turns `appearance` on. "
        "It needs `face_model`, or a model with a face head.",
    )
    gallery: int = setting(30, "Most features kept of each track, at up to five a second.", 1, 1000)
    embed_only_ambiguous: bool = setting(
        True, "Compare appearance only where motion leaves a match ambiguous."
    )

    affinity: str = setting(
        "blend",
        "What appearance is joined to: the tracker's own score, a sum of IoU and size, "
        "or a product of motion and size.",
        choices=("blend", "sum", "product"),
    )
    appearance_weight: float = setting(0.8, "Appearance's share of the affinity.", 0, 0.9)
    min_affinity: float = setting(0.48, "A pair's affinity must be above this.", 0, 1)
    appearance_gate: float = setting(0.8, "A pair with a greater appearance distance never matches.", 0, 100)
    lost_s: float = setting(1.5, "A track unseen for longer is lost: only appearance can resume it.", 0, 1e6)
    reid_distance: float = setting(
        0.8, "A missed track takes over a new one within this appearance distance; 0 never.", 0, 2
    )

    follow_camera: bool = setting(False, "Measure pan and shake by optical flow, and move the tracks along.")
    flow: bool = setting(False, "Move each prediction by the optical flow in its box.")
    correlation_filter: bool = setting(False, "Move each prediction to the peak of its correlation filter.")
    markov_field: bool = setting(
        False, "With `correlation_filter`: place neighbours jointly, by a Markov random field."
    )
    candidates: str = setting(
        "off",
        "Let predictions compete with detections, and report one that is left: scored by `scorer` "
        "(else by the detector's dense output, else by appearance), or by its correlation filter.",
        choices=("off", "detector", "filter"),
    )
    scorer: str = setting("", "A network from `edgetrack train scorer`; it turns `candidates` on.")
    candidate_score: float = setting(0.3, "The least score that a prediction needs to compete.", 0, 1)
    paths: str = setting(
        "", "A network from `edgetrack train paths`, to predict missed tracks. It needs no pictures."
    )

    motion_detector: bool = setting(False, "With no model and no detection file, detect what moves.")

    fill_gaps_s: float = 0.0  # no setting: a copy of output.fill_gaps_s, which was once here
    embed_in_doubt, field = former_name("embed_only_ambiguous"), former_name("markov_field")

    @property
    def uses_appearance(self) -> bool:
        return bool(self.appearance or self.reid or self.face_model or self.face_reid)

    @property
    def uses_candidates(self) -> bool:
        return self.candidates != "off" or bool(self.scorer)

    @property
    def enabled(self) -> bool:
        """Whether the tracker needs the picture."""
        moves = self.follow_camera or self.flow or self.correlation_filter or self.markov_field
        return self.uses_appearance or moves or self.uses_candidates
