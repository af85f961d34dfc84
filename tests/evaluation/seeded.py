"""Seeded truth and results with every kind of fault. Only `random.random` is stable across versions."""

import random

import numpy as np

CASES = {f"{rules}-{seed}": (rules, seed) for rules in ("mot15", "mot17", "mot20") for seed in range(4)}
FRAMES = 80


def sequence(rules, seed, size_px=40):
    """(truth, result): crowded targets, distractors, gaps, swaps, doubled boxes and empty frames."""
    draw = random.Random(f"{rules}{seed}").random
    truth, result, next_id = [], [], 100
    for target in range(1, 15):
        first, length = 1 + int(draw() * 50), 5 + int(draw() * 60)
        x, y, vx, vy = draw() * 200, draw() * 100, draw() * 4 - 2, draw() * 2 - 1
        w, h = size_px * (0.5 + draw()), size_px * (1 + draw())
        kind = 1 if target < 9 else (2, 3, 6, 7, 8, 12)[target - 9]
        mark = int(kind == 1 and target != 8) if seed % 2 else int(target != 8)
        track = target
        for frame in range(first, min(first + length, FRAMES + 1)):
            x, y = x + vx, y + vy
            truth.append([frame, target, x, y, w, h, mark, -1 if rules == "mot15" else kind, 1])
            if draw() < 0.04:
                track = next_id = next_id + 1
            if draw() < 0.15 or frame % 17 == 0:
                continue
            box = [value + (draw() - 0.5) * size_px * 0.4 for value in (x, y, w, h)]
            result.append([frame, track, *box, 1, -1, -1, -1])
            if draw() < 0.1:
                result.append([frame, 1000 + target, *box, 1, -1, -1, -1])
    result += [[frame, 2000, 500, 500, 10, 10, 1, -1, -1, -1] for frame in range(3, 12)]
    return np.round(truth, seed % 3), np.round(result, seed % 3)
