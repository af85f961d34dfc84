"""Where a run's time goes."""

import time


class StageTimes:
    """Wall time by stage. Each lap charges the time since the last one."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(("source", "detect", "track", "link", "outputs"), 0.0)
        self.start()

    def start(self) -> None:
        self._last_s = time.perf_counter()

    def lap(self, stage: str) -> None:
        now_s = time.perf_counter()
        self.seconds[stage] += now_s - self._last_s
        self._last_s = now_s
