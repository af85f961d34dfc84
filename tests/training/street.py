"""Drawn walkers, as MOTChallenge sequences and as crops."""

import cv2
import numpy as np

from tests.tracking.cues.drawn import texture

WIDTH, HEIGHT = 24, 56


def clothes(person):
    return np.random.default_rng(person).integers(20, 235, (2, 3))


def draw_person(image, person, left, top, size=1):
    coat, trousers = (colour.tolist() for colour in clothes(person))
    x, y, w, h = round(left), round(top), size * WIDTH, size * HEIGHT
    cv2.rectangle(image, (x + w // 4, y + h // 2), (x + 3 * w // 4, y + h - 1), trousers, cv2.FILLED)
    cv2.rectangle(image, (x, y + h // 5), (x + w - 1, y + 3 * h // 5), coat, cv2.FILLED)
    cv2.circle(image, (x + w // 2, y + h // 10), h // 10, (140, 170, 220), cv2.FILLED)


def ground(seed, width, height):
    tint = np.random.default_rng(seed).uniform(60, 190, 3)
    return (tint + texture(seed, width, height, 20)).clip(0, 255).astype(np.uint8)


def save_sequence(folder, seed, frames=30):
    """Four walkers at 10 frames a second. Returns the truth."""
    random, rows = np.random.default_rng(seed), []
    starts, steps = (
        random.uniform((80, 0), (200, 10), (4, 2)) + np.outer(range(4), (0, 58)),
        random.uniform(-2, 2, 4),
    )
    for name in ("img1", "gt"):
        (folder / name).mkdir(parents=True)
    for frame in range(1, frames + 1):
        image = ground(seed, 320, 256)
        for k, ((left, top), step) in enumerate(zip(starts.round(), steps, strict=True)):
            draw_person(image, 10 * seed + k, left := round(left + step * frame), top)
            rows.append((frame, k + 1, left + 1, top + 1, WIDTH, HEIGHT, 1))
        cv2.imwrite(str(folder / f"img1/{frame:06d}.png"), image)
    np.savetxt(folder / "gt/gt.txt", rows, "%g", ",")
    (folder / "seqinfo.ini").write_text("[Sequence]\nframeRate=10\n")
    return np.array(rows)


def crop_files(people, cameras=3):
    """Names and PNG files. Each crop has other ground behind it, which misleads colour histograms."""
    for person in range(1, people + 1):
        for shot in range(2 * cameras):
            image = ground(1000 * person + shot, 48, 96)
            draw_person(image, person, *np.random.default_rng(shot).integers((4, 12), (20, 28)))
            yield f"{person:04d}_c{shot % cameras + 1}s1_{shot}.png", cv2.imencode(".png", image)[1].tobytes()
