"""One pass over the footage, which keeps what the lessons are made of."""

from dataclasses import dataclass, field

from numpy.random import Generator

from edgetrack.common.records import Image
from edgetrack.detectors.onnx import patches as p
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.settings import load_settings
from edgetrack.training.detector import samples
from edgetrack.training.detector.labels import Labels, labels_from
from edgetrack.training.detector.moments import Moment
from edgetrack.training.detector.naming import NamedClip, class_in
from edgetrack.training.detector.samples import Samples
from edgetrack.training.detector.targets import cut_out
from edgetrack.training.footage import Clip, Shot

MOST_FRAMES = 12_000  # that give samples, at about 40 KB each
MOST_MOMENT_BYTES = 1 << 30
MOST_CUT_OUTS = 3000
_FALSE_A_FRAME = 12
_UNLABELLED_SALIENCY = 0.6  # what is this plain, and has moved, may be a bird that nobody labelled
_GONE_SHARE = 0.3
_FIRST_FRAME_SHARE = 0.3  # of an empty clip's frames lose their history, as after a reset or a jerk


@dataclass
class Material:
    samples: list[Samples] = field(default_factory=list)  # as a run would meet them
    moments: list[Moment] = field(default_factory=list)
    cut_outs: list[Image] = field(default_factory=list)
    named: list[NamedClip] = field(default_factory=list)
    _moment_bytes: int = 0
    _moment_share: float = 1

    def read(self, random: Generator, clip: Clip, share: float) -> None:
        """Takes that share of a clip's labelled frames."""
        proposer, class_id = Proposer(load_settings("eo")), class_in(clip.name)
        named = NamedClip(class_id) if class_id is not None and clip.sequence else None
        greys: dict[int, Image] = {}  # of the pyramids in use
        for shot in clip.shots():
            if not clip.is_video:
                proposer.reset()
            proposer.see(shot.grey)
            if proposer.frozen:
                continue
            if named:
                named.see(shot, proposer)
            greys = {id(key.pyramid): greys[id(key.pyramid)] for key in proposer.held} | {
                id(proposer.pyramid): shot.grey
            }
            if shot.boxes is not None and random.random() < share:
                labels = labels_from(shot.grey, shot.boxes[:, :4])
                self.samples.append(_samples(random, proposer, labels, is_empty=not clip.is_labelled))
                self._keep(random, shot, labels, proposer, greys)
        self.named += [named] if named else []

    def _keep(
        self, random: Generator, shot: Shot, labels: Labels, proposer: Proposer, greys: dict[int, Image]
    ) -> None:
        if random.random() > self._moment_share:
            return
        frames = [shot.grey, *(greys[id(key.pyramid)] for key in proposer.earlier)]
        warps = [(1 + 0j, 0j), *((key.turn, key.offset) for key in proposer.earlier)]
        grey_step = 1 if shot.grey.itemsize == 1 else proposer.grey_step
        self.moments.append(Moment(frames, warps, labels, grey_step))
        self._moment_bytes += sum(frame.nbytes for frame in frames)
        self.cut_outs += [cover for label in labels if (cover := cut_out(shot.grey, label)) is not None]
        if len(self.cut_outs) > MOST_CUT_OUTS:
            self.cut_outs.pop(random.integers(len(self.cut_outs)))
        if self._moment_bytes > MOST_MOMENT_BYTES and len(self.moments) > 1:
            self.moments = [moment for moment in self.moments[:-1] if random.random() < 0.8] + self.moments[
                -1:
            ]
            self._moment_bytes = sum(frame.nbytes for moment in self.moments for frame in moment.frames)
            self._moment_share *= 0.8


def _samples(random: Generator, proposer: Proposer, labels: Labels, is_empty: bool) -> Samples:
    proposals = proposer.propose()
    answers = samples.answers_for(proposals, labels)
    rows = samples.choose(random, answers, _FALSE_A_FRAME)
    chosen = Samples(proposer.cut(proposals[rows]), answers[rows])
    if not is_empty:
        return without_unlabelled(chosen, proposals[rows])
    if random.random() < _FIRST_FRAME_SHARE:
        chosen.patches[:, 1:-1] = 0
    return chosen


def without_unlabelled(chosen: Samples, proposals: p.Proposals) -> Samples:
    """Labels are rarely complete, and calling a real mover false would teach the network to miss some."""
    middle = slice(p.SIDE // 2 - 1, p.SIDE // 2 + 1)
    now, *_, oldest, _ = chosen.patches[:, :, middle, middle].max(axis=(2, 3)).T
    has_moved = (oldest < _GONE_SHARE * now) & chosen.patches[:, -2].any(axis=(1, 2))
    keep = (chosen.answers[:, samples.TARGET] > 0) | ~(
        has_moved & (proposals[:, p.SALIENCY] >= _UNLABELLED_SALIENCY)
    )
    return Samples(chosen.patches[keep], chosen.answers[keep])
