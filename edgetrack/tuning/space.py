"""Which settings are searched, and over what range."""

from dataclasses import dataclass

from edgetrack.common.errors import EdgetrackError
from edgetrack.settings import DECLARED, Settings, full_key

FACTOR, MARGIN = 3, 0.2
# Searched from a third to three times the preset's value, unless the preset has them off.
_SCALED = (
    *("memory", "adapt", "size_gain", "noise", "size_noise", "max_speed"),
    *("max_acceleration", "max_acceleration_sizes", "gate", "gate_sigmas", "gate_size"),
    *("distance_weight", "length_weight", "iou_weight", "stale_weight", "weak_weight"),
    *("confirm", "retire", "coast_s", "min_travel", "keep_clear"),
)
# Searched by MARGIN either way.
_SHIFTED = ["min_score", "start_score", "still_score", "match_threshold"]
_CUES = ["appearance_weight", "min_affinity", "reid_distance"]


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    step: float | None = None  # 1 for whole numbers


def usual_space(settings: Settings, detects: bool) -> dict[str, Range]:
    """`detects`: the detections come from frames, not from a file."""
    names = [name for name in _SCALED if settings.value(full_key(name))] + _SHIFTED
    names += _CUES * settings.cues.uses_appearance + ["sensitivity"] * (detects and not settings.model.path)
    return {full_key(name): _around(settings, full_key(name)) for name in names}


def typed_space(settings: Settings, words: list[str]) -> dict[str, Range]:
    """From words of the form KEY or KEY=LOW:HIGH."""
    space = {}
    for word in words:
        name, equals, ends = word.partition("=")
        key = full_key(name)
        kind = type(DECLARED[key].default)
        if kind not in (int, float):
            raise EdgetrackError(f"--search {key}: only numbers are searched; give this one with --set")
        if not equals:
            space[key] = _around(settings, key)
            continue
        limits = [settings.changed({key: end}).value(key) for end in ends.split(":")]
        if len(limits) != 2 or limits[0] >= limits[1]:
            raise EdgetrackError(f"--search {word} has no range; write {name}=LOW:HIGH, the lower first")
        space[key] = Range(limits[0], limits[1], 1 if kind is int else None)
    return space


def _around(settings: Settings, key: str) -> Range:
    value, declared = settings.value(key), DECLARED[key]
    name, is_whole = declared.name, isinstance(value, int)
    if name == "sensitivity":  # few levels, since each is a new pass over the footage
        steps = [round(value + step * 0.1, 6) for step in range(-2, 3) if 0 <= value + step * 0.1 <= 1]
        return Range(steps[0], steps[-1], 0.1)
    if name in _SHIFTED + _CUES:
        low, high = value - MARGIN, value + MARGIN
    elif value > 0:
        low, high = value / FACTOR, value * FACTOR
    else:
        raise EdgetrackError(f"--search {name}: it is {value:g} now, so give its range, as {name}=LOW:HIGH")
    low, high = max(low, declared.metadata["low"]), min(high, declared.metadata["high"])
    return Range(max(1, round(low)), round(high), 1) if is_whole else Range(low, high)
