import errno
import threading

import pytest

from edgetrack import EdgetrackError
from edgetrack.common.records import Health
from edgetrack.outputs import Outputs
from edgetrack.outputs.fan_out import LOG_BACKLOG
from tests.outputs.reports import report


class Disk:
    def __init__(self, room=10**9):
        self.room, self.indices, self.ready = room, [], threading.Event()
        self.ready.set()

    def write(self, report):
        self.ready.wait()
        if len(self.indices) == self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        self.indices.append(report.frame.index)

    def close(self):
        pass


@pytest.mark.parametrize("live", [False, True])
def test_a_failed_file_is_reported_once_and_the_others_go_on(caplog, live):
    disks, health = {"full.csv": Disk(room=2), "good.csv": Disk()}, Health()
    with Outputs(list(disks), disks.get, live, health) as outputs:
        for index in range(1, 6):
            outputs.write(report(index))
    assert [disk.indices for disk in disks.values()] == [[1, 2], [1, 2, 3, 4, 5]]
    assert health.outputs_failed == 1
    assert caplog.text.count("cannot write full.csv: No space left") == 1


def test_a_run_with_nowhere_left_to_write_stops():
    with (
        pytest.raises(EdgetrackError, match="No space left"),
        Outputs(["a.csv"], lambda _: Disk(room=0), False, Health()) as outputs,
    ):
        outputs.write(report())


def test_a_stalled_disk_does_not_hold_up_a_live_run_and_the_loss_is_counted():
    disk, health, count = Disk(), Health(), 2 * LOG_BACKLOG
    disk.ready.clear()
    with Outputs(["a.csv"], lambda _: disk, True, health) as outputs:
        for index in range(1, count + 1):
            outputs.write(report(index))
        disk.ready.set()
    assert len(disk.indices) in (LOG_BACKLOG, LOG_BACKLOG + 1)
    assert len(disk.indices) + health.reports_unrecorded == count
