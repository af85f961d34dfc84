"""A run's health in words."""

from edgetrack.common.records import Health, SourceInfo

_STATES = {
    "waiting": "has sent nothing yet",
    "stalled": "has stopped sending",
    "failed": "has failed, and is being tried again",
    "ended": "has ended",
    "wrong clock": "has a wrong clock",
}
_LOSSES = {
    "frames_dropped": "frames dropped, since tracking could not keep up",
    "frames_unreadable": "frames could not be read",
    "frames_late": "frames came too late to be used",
    "source_reopens": "reconnections to the source",
    "detections_dropped": "detections were invalid, or past the capacity",
    "numbers_refused": "times a track found no free number",
    "reports_dropped": "reports did not fit on the line",
    "bad_packets": "damaged packets came in on the line",
    "reports_unrecorded": "frames were not recorded, since the disk was slow",
    "outputs_failed": "outputs have failed; check the disk",
    "events_dropped": "events never reached the MQTT broker",
}


def in_words(health: Health, info: SourceInfo, silent_s: float) -> dict[str, list[str]]:
    """What is wrong now, and what has been lost so far. `silent_s` is the time since the last frame."""
    now = [
        f"sensor {sensor.name} {_STATES[sensor.state]}" for sensor in info.sensors if sensor.state in _STATES
    ]
    if health.source_lost and not info.sensors:
        now.append(f"{'radar' if info.radar else 'camera'} lost {_duration(silent_s)} ago")
    now += ["serial line lost"] * health.link_lost + ["MQTT broker lost"] * health.broker_lost
    counts = ((getattr(health, name), words) for name, words in _LOSSES.items())
    return {"now": now, "so_far": [f"{count:,} {words}" for count, words in counts if count]}


def _duration(time_s: float) -> str:
    return (
        f"{time_s:.0f} s"
        if time_s < 120
        else f"{time_s / 60:.0f} min"
        if time_s < 7200
        else f"{time_s / 3600:.0f} h"
    )
