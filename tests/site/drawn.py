"""Small sites made of tables."""

import numpy as np

import edgetrack

SECONDS = 60


def boat(times_s, start=(-100, 400), velocity=(3, 0)):
    return np.add(start, np.multiply.outer(times_s, velocity))


def radar(path, boats=(boat,), until_s=SECONDS, start_s=0, place=(0, 0), seed=0):
    random, rows = np.random.default_rng(seed), ["t_s,x_m,y_m"]
    for time_s in np.arange(0, until_s, 2.5):
        rows += [
            f"{start_s + time_s},{x:.1f},{y:.1f}"
            for x, y in (b(time_s) - place + random.normal(0, 4, 2) for b in boats)
        ]
    path.write_text("\n".join(rows) + "\n")
    return f'source = "{path.name}"\nx_m = {place[0]}\ny_m = {place[1]}'


def camera(path, boats=(boat,), place=(0, 0), bias_deg=0, noise_deg=0.1, false=(), until_s=SECONDS, seed=1):
    """`false` are bearings that it gives in every look."""
    random, rows = np.random.default_rng(seed), ["t_s,bearing_deg"]
    for time_s in np.arange(0.05, until_s, 0.2):
        true = [np.degrees(np.arctan2(*(b(time_s) - place))) + bias_deg for b in boats]
        seen = np.add([*true, *false], random.normal(0, noise_deg, len(true) + len(false))) % 360
        rows += [f"{time_s:.2f},{bearing:.3f}" for bearing in seen] or [f"{time_s:.2f},"]
    path.write_text("\n".join(rows) + "\n")
    noise = f"noise_m = 0\nbearing_noise_deg = {noise_deg}"
    return f'source = "{path.name}"\nx_m = {place[0]}\ny_m = {place[1]}\n{noise}'


def site(folder, head="", **sensors):
    tables = "".join(f'\n[[sensor]]\nname = "{name}"\n{text}\n' for name, text in sensors.items())
    (path := folder / "site.toml").write_text(head + tables)
    return path


def tracked(path, **more):
    """Every reported row, and the run."""
    run = edgetrack.track(path, **more)
    return np.concatenate([report.tracks for report in run]), run


def error_m(tracks, truth=boat):
    late = tracks[tracks["time_s"] > 20]
    return np.sqrt(
        np.mean(np.sum((np.column_stack([late["x"], late["y"]]) - truth(late["time_s"])) ** 2, axis=1))
    )
