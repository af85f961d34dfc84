from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float32]

PLANES: int
JUDGED: int
REGION_SCORE: float
LOOKS: int
LOOK_SIDE: int
FAINTEST: float
KEPT_FRAMES: int
LOOK_EVERY: int
MOTION: int
FLICKER: int

def level_for(width_px: float, height_px: float) -> int: ...
def patch_views(proposals: _Floats, earlier: list[tuple[complex, complex]]) -> _Floats: ...
def score_in_picture(saliency: float, logit: float, veto_logit: float, contrast: float) -> float: ...
def distinct_boxes(proposals: _Floats, verdicts: _Floats, scores: _Floats, least_score: float) -> _Floats: ...

class Attention:
    def move(self, turn: complex, offset: complex) -> None: ...
    def choose(self, proposals: _Floats, is_first: bool) -> tuple[_Floats, int]: ...
    def remember(self, boxes: _Floats) -> None: ...

class Opinions:
    def move(self, turn: complex, offset: complex) -> None: ...
    def score(
        self,
        proposals: _Floats,
        verdicts: _Floats,
        veto_logit: float,
        oldest: tuple[complex, complex],
        shape: tuple[int, ...],
    ) -> _Floats: ...

class Past:
    def move(self, turn: complex, offset: complex) -> None: ...
    def add(
        self, frame: int, time_s: float, x: float, y: float, w: float, h: float, regions: _Floats
    ) -> None: ...
    @property
    def last_frame(self) -> int: ...
    @property
    def can_be_measured(self) -> bool: ...
    def view(self, frame: int) -> tuple[float, float, float]: ...
    def describe(self, patch: NDArray[np.int8]) -> tuple[_Floats, _Floats]: ...
