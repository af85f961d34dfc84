from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# boxes, shift, frozen, regions dropped
_Result: TypeAlias = tuple[NDArray[np.float32], tuple[float, float] | None, bool, int]

PLANE_SIDE: int
LEVELS: int

def kernels() -> str: ...
def grey(bgr: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
def grow_regions(heat: NDArray[Any], strong: float, weak: float, capacity: int) -> NDArray[np.float32]: ...

class Pyramid:
    def __init__(self, array: NDArray[Any]) -> None: ...

def cut_patches(
    pyramids: list[Pyramid | None], views: NDArray[np.float32], dark: NDArray[np.uint8], grey_step: float
) -> NDArray[np.int8]: ...

class Core:
    def __init__(
        self,
        *,
        method: str,
        polarity: str,
        sensitivity: float,
        min_size_px: int,
        max_size_px: int,
        strong_level: float,
        weak_level: float,
        camera_motion: bool,
        capacity: int,
        scalar: bool = False,
        overlay: bool = False,
        history: bool = False,
    ) -> None: ...
    def detect(self, array: NDArray[Any]) -> _Result: ...
    def propose(self, pyramid: Pyramid, capacity: int) -> tuple[NDArray[np.float32], float]: ...
    def stages(
        self, array: NDArray[Any]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.uint8]]: ...
    def reset(self) -> None: ...
    def set_sensitivity(self, sensitivity: float) -> None: ...
