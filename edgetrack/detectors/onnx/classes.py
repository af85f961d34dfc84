"""Class names, and the class filter."""

import ast
from collections.abc import Mapping, Sequence

from edgetrack.common.errors import EdgetrackError

_KEYS = ("names", "class_names", "classes", "labels")
_MAX_CLASSES = 65536

COCO = tuple(
    name.replace("_", " ")
    for name in """person bicycle car motorcycle airplane bus train truck boat traffic_light fire_hydrant
    stop_sign parking_meter bench bird cat dog horse sheep cow elephant bear zebra giraffe backpack umbrella
    handbag tie suitcase frisbee skis snowboard sports_ball kite baseball_bat baseball_glove skateboard
    surfboard tennis_racket bottle wine_glass cup fork knife spoon bowl banana apple sandwich orange broccoli
    carrot hot_dog pizza donut cake chair couch potted_plant bed dining_table toilet tv laptop mouse remote
    keyboard cell_phone microwave oven toaster sink refrigerator book clock vase scissors teddy_bear
    hair_drier toothbrush""".split()  # noqa: SIM905
)


def names_in(metadata: Mapping[str, str]) -> tuple[str, ...]:
    """Exporters write a Python or JSON list or dictionary, or plain names between commas."""
    text = next((metadata[key].strip() for key in _KEYS if key in metadata), "")
    if not text.startswith(("[", "{")):
        return () if text.isdecimal() else tuple(name.strip() for name in text.split(",") if name.strip())
    try:
        names = ast.literal_eval(text)
        pairs = names.items() if isinstance(names, dict) else enumerate(names)
        by_number = {int(number): str(name) for number, name in pairs}
        return tuple(by_number.get(n, str(n)) for n in range(min(max(by_number) + 1, _MAX_CLASSES)))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return ()


def class_numbers(wanted: Sequence[object], names: Sequence[str], count: int) -> list[int]:
    """`count` is how many classes the model has, or 0 if that is unknown."""
    by_name = {_plain(name): number for number, name in enumerate(names)}
    numbers = []
    for word in map(_plain, wanted):
        if word in by_name:
            numbers.append(by_name[word])
        elif word.isdecimal() and len(word) < 9 and int(word) < (count or len(names) or _MAX_CLASSES):
            numbers.append(int(word))
        else:
            raise EdgetrackError(
                f"the model has no class {word!r:.60}; {_advice(word, list(by_name), count)}"
            )
    return numbers


def _plain(name: object) -> str:
    return str(name).strip().casefold().replace("_", " ")


def _advice(word: str, names: list[str], count: int) -> str:
    if word.isdecimal():
        return f"its numbers run from 0 to {(count or len(names) or _MAX_CLASSES) - 1}"
    if not names:
        return "it names none, so give numbers, or set model.class_names"
    import difflib

    return "the nearest are " + ", ".join(map(repr, difflib.get_close_matches(word, names, n=3, cutoff=0)))
