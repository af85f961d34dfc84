"""What a run tells its user: a progress bar, a closing summary and an exit status."""

import logging
import os
from collections.abc import Generator, Iterable
from typing import Any

from edgetrack.common.records import Frame, Health, SensorStatus, SourceInfo

_LOSSES = {
    "frames_dropped": "frames dropped",
    "frames_unreadable": "frames unreadable",
    "frames_late": "frames late",
    "source_reopens": "source reopens",
    "detections_dropped": "detections dropped",
    "numbers_refused": "numbers refused",
    "reports_unrecorded": "reports unrecorded",
    "outputs_failed": "outputs failed",
}
_LINK_COUNTS = {
    "reports_sent": "reports sent",
    "reports_dropped": "reports dropped",
    "link_reopens": "reopens",
    "commands": "commands",
    "bad_packets": "bad packets",
}

log = logging.getLogger("edgetrack")


def counted(
    frames: Iterable[Frame | None], info: SourceInfo, limit: int | None, printing: bool
) -> Generator[Frame | None, None, None]:
    """At most `limit` frames. A terminal gets a bar, unless results are being printed to it."""
    is_shown = os.isatty(2) and log.isEnabledFor(logging.INFO) and not (printing and os.isatty(1))
    total = min(filter(None, (limit, info.frame_count)), default=None)
    count, bar = 0, None
    try:
        for frame in frames:
            yield frame
            count += frame is not None
            if count == limit:
                return
            if is_shown:
                bar = (
                    _bar(total, info) if bar is None else bar
                )  # only now, so as not to delay the first frame
                bar.update(count - bar.n)
    finally:
        if bar is not None:
            bar.close()


def _bar(total: int | None, info: SourceInfo) -> Any:
    from tqdm import tqdm

    columns, rows = os.get_terminal_size(2)  # a serial console says 0
    return tqdm(
        total=total, unit=f" {_unit(info)}s", leave=False, ncols=(columns or 80) - 1, nrows=rows or 24
    )


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def summary(
    info: SourceInfo, found: str, health: Health, times_s: dict[str, float], has_link: bool = False
) -> str:
    unit, frames, total_s = _unit(info), health.frames, sum(times_s.values())
    stages = (f"{name} {1e3 * s / max(frames, 1):.3f}" for name, s in times_s.items() if s)
    lines = [
        f"{plural(frames, unit)} in {total_s:.2f} s ({frames / max(total_s, 1e-9):.1f} {unit}s/s), {found}",
        f"ms a {unit}: {', '.join(stages) or 'none'}",
        f"losses: {_counts(health, _LOSSES)}"
        + f", events dropped {health.events_dropped}" * bool(health.events_dropped),
    ]
    lines += map(_sensor_line, info.sensors)
    return "\n  ".join([*lines, f"link: {_counts(health, _LINK_COUNTS)}"] if has_link else lines)


def _sensor_line(sensor: SensorStatus) -> str:
    bias = f", bias {sensor.bias_deg:+.2f} ± {sensor.bias_sigma_deg:.2f} deg" if sensor.bias_sigma_deg else ""
    counts = f"{plural(sensor.looks, 'look')}, {sensor.late} late, {sensor.clutter:.1f} false a look"
    return f"sensor {sensor.name}: {sensor.state}, {counts}{bias}"


def exit_status(info: SourceInfo, health: Health, stop_signal: int) -> int:
    """A signal is how a live run ends. It leaves a recording unfinished."""
    if stop_signal and not info.live:
        log.warning("stopped before the end of %s", info.name)
        return 128 + stop_signal
    return 1 if health.outputs_failed else 0


def _counts(health: Health, labels: dict[str, str]) -> str:
    return ", ".join(f"{label} {getattr(health, name)}" for name, label in labels.items())


def _unit(info: SourceInfo) -> str:
    return "report" if info.sensors else "scan" if info.radar else "frame"
