# cython: auto_pickle=False
"""The C tracker. edgetrack.Tracker inherits these methods, so a call reaches C with no Python frame."""

cimport numpy as cnp
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from cpython.pythread cimport (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)
from cpython.ref cimport Py_INCREF
cimport et_track as c
from libc.stdint cimport int32_t
from libc.string cimport memcpy

import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import END_DTYPE, MAX_DETECTIONS, PAIR_DTYPE, TRACK_DTYPE
from edgetrack.common.shift import Shift

cdef extern from "numpy/arrayobject.h":
    object PyArray_NewFromDescr(void *, void *, int, cnp.npy_intp *, void *, void *, int, void *)
    char PyArray_Type

cnp.import_array()
assert TRACK_DTYPE.itemsize == sizeof(c.et_track) and PAIR_DTYPE.itemsize == sizeof(c.et_pair)

# Below this many rows a step is over before another thread could make use of the GIL.
cdef int32_t ROWS_WORTH_THE_GIL = 256
cdef cnp.npy_intp max_detections = MAX_DETECTIONS
cdef cnp.dtype track_dtype = TRACK_DTYPE
cdef tuple PREDICTORS = ("rls", "kalman", "imm", "window")

include "track_arguments.pxi"


def c_defaults():
    """What a C program starts from, as settings."""
    cdef dict config = c.et_tracker_defaults()
    return config | {"predictor": PREDICTORS[config["predictor"]]}


cdef class Core:
    cdef c.et_tracker *tracker
    cdef PyThread_type_lock turn  # held, except while a caller hands the tracker to one that waits
    cdef int callers  # inside or waiting. The GIL guards this count, which costs far less than a lock
    cdef c.et_moment last
    cdef double step_s
    cdef bint started, has_looks, is_radar

    def __cinit__(self, dict settings not None):
        cdef c.et_tracker_config config = settings | {"predictor": PREDICTORS.index(settings["predictor"])}
        cdef size_t size = c.et_tracker_size(&config)
        if size == 0:
            raise EdgetrackError("a tracker setting is out of range")
        self.tracker = c.et_tracker_init(PyMem_RawMalloc(size), size, &config)
        self.turn = PyThread_allocate_lock()
        if self.turn == NULL or not PyThread_acquire_lock(self.turn, NOWAIT_LOCK) or self.tracker == NULL:
            raise MemoryError
        self.step_s = 1.0 / config.frame_rate
        self.has_looks = config.looks > 0
        self.is_radar = config.detection_chance > 0

    def __dealloc__(self):
        PyMem_RawFree(self.tracker)
        if self.turn != NULL:
            PyThread_release_lock(self.turn)
            PyThread_free_lock(self.turn)

    cdef inline void enter(self) noexcept:
        self.callers += 1
        if self.callers > 1:
            with nogil:
                PyThread_acquire_lock(self.turn, WAIT_LOCK)

    cdef inline void leave(self) noexcept:
        self.callers -= 1
        if self.callers > 0:
            PyThread_release_lock(self.turn)

    cdef c.et_moment moment(self, time_s, shift, own_xy_m) except *:
        cdef c.et_moment now = self.last
        if time_s is not None:
            now.time_s = seconds(time_s)
        else:
            now.time_s = now.time_s + self.step_s if self.started else 0
        now.shift_x = now.shift_y = 0
        if shift is not None:
            now.shift_x, now.shift_y = pair_of(shift, "shift")
        if own_xy_m is not None:
            now.own_x, now.own_y = pair_of(own_xy_m, "own_xy_m")
        return now

    cdef int accept(self, int error, c.et_moment now) except -1:
        if error == c.ET_TRACKER_LATE:
            raise EdgetrackError(
                f"time {now.time_s} s is before the last one, {self.last.time_s} s; give frames in order"
            )
        if error:
            raise EdgetrackError("time_s, shift and own_xy_m must be finite")
        self.last, self.started = now, True

    cdef int check(self, int result) except -1:
        if result == c.ET_TRACKER_ORDER:
            raise EdgetrackError("a step is out of turn; they go predict, move, score_pairs, assign, commit")
        if result < 0:
            raise EdgetrackError("a track row is out of range, or a box or score is not valid")
        return result

    cdef cnp.ndarray reported(self):
        """Room for every track costs less than counting those to report."""
        tracks = new_array(track_dtype, c.et_tracker_all(self.tracker, NULL))
        cnp.PyArray_DIMS(tracks)[0] = c.et_tracker_report(self.tracker, <c.et_track *>tracks.data)
        return tracks

    cdef cnp.ndarray everything(self):
        tracks = new_array(track_dtype, c.et_tracker_all(self.tracker, NULL))
        c.et_tracker_all(self.tracker, <c.et_track *>tracks.data)
        return tracks

    def update(
        self, boxes, time_s=None, *, shift=None, plot_times_s=None, own_xy_m=None, frame=None,
        dopplers_mps=None, covariances=None
    ):
        """Take one frame's detections and return the tracks to report."""
        cdef cnp.ndarray rows = None if boxes is None else float_rows(boxes), offsets_s
        cdef c.et_detections detections
        cdef c.et_moment now
        cdef c.et_view view
        cdef c.et_echoes echoes = [NULL, NULL]
        cdef int error
        if dopplers_mps is not None and rows is not None:
            dopplers_mps = floats_for_each(dopplers_mps, "dopplers_mps", rows)
            echoes.dopplers = <float *>cnp.PyArray_DATA(dopplers_mps)
        if covariances is not None and rows is not None:
            covariances = covariance_rows(covariances, rows)
            echoes.covariances = <float *>cnp.PyArray_DATA(covariances)
        if (echoes.dopplers or echoes.covariances) and not self.is_radar:
            raise EdgetrackError("dopplers_mps and covariances need a radar preset, such as radar-marine")
        frame = describe(frame, shift, &view) if self.has_looks and frame is not None else None
        if plot_times_s is not None and rows is not None:
            plot_times_s = one_for_each(plot_times_s, "plot_times_s", (len(rows),))
            if time_s is None and np.isfinite(plot_times_s).any():
                time_s = plot_times_s[np.isfinite(plot_times_s)].max()
        self.enter()
        try:
            now = self.moment(time_s, shift, own_xy_m)
            if rows is None:
                error = c.et_tracker_update(self.tracker, &now, NULL)
            else:
                detections = view_of(rows)
                if plot_times_s is not None:
                    offsets_s = offsets_from(now.time_s, plot_times_s)
                    detections.offsets_s = <float *>cnp.PyArray_DATA(offsets_s)
                if echoes.dopplers or echoes.covariances:
                    with nogil:
                        error = c.et_tracker_scan(self.tracker, &now, &detections, &echoes)
                elif frame is not None:
                    with nogil:
                        error = c.et_tracker_watch(self.tracker, &now, &view, &detections)
                elif detections.count < ROWS_WORTH_THE_GIL:
                    error = c.et_tracker_update(self.tracker, &now, &detections)
                else:
                    with nogil:
                        error = c.et_tracker_update(self.tracker, &now, &detections)
            self.accept(error, now)
            return self.reported()
        finally:
            self.leave()

    @property
    def ended(self):
        """The `id` and `number` of each track that gave up its number in the last frame."""
        cdef int32_t count
        cdef const c.et_track_end *ends
        self.enter()
        try:
            ends = c.et_tracker_ends(self.tracker, &count)
            array = new_array(END_DTYPE, count)
            memcpy(array.data, ends, count * sizeof(c.et_track_end))
            return array
        finally:
            self.leave()

    @property
    def counters(self):
        """How many of each kind of loss there have been."""
        self.enter()
        cdef c.et_tracker_counters counters = c.et_tracker_losses(self.tracker)[0]
        self.leave()
        return counters

    def all_tracks(self):
        """Every track, with the new and coasting ones that `update` leaves out."""
        self.enter()
        try:
            return self.everything()
        finally:
            self.leave()

    def start(self, float x, float y, float w=0, float h=0):
        """Start a confirmed track with this centre. Returns its number, or 0 if there is no room."""
        self.enter()
        number = c.et_tracker_start(self.tracker, x, y, w, h)
        self.leave()
        return 0 if number == c.ET_TRACKER_FULL else self.check(number)

    def follow(self, float x, float y, float w=0, float h=0, *, frame=None):
        """Keep the track at this centre, or a new one. Returns its number, or 0 if there is no room."""
        cdef c.et_view view
        frame = describe(frame, None, &view) if self.has_looks and frame is not None else None
        self.enter()
        number = c.et_tracker_follow(self.tracker, x, y, w, h, NULL if frame is None else &view)
        self.leave()
        return 0 if number == c.ET_TRACKER_FULL else self.check(number)

    def _let_go(self, int32_t but_number):
        self.enter()
        c.et_tracker_let_go(self.tracker, but_number)
        self.leave()

    def drop(self, int32_t number):
        """End the track with this number. Returns whether there was one."""
        self.enter()
        found = c.et_tracker_drop(self.tracker, number)
        self.leave()
        return bool(self.check(found))

    def reset(self):
        """End every track. Numbers and time start afresh; ids go on."""
        self.enter()
        c.et_tracker_reset(self.tracker)
        self.started = False
        self.leave()

    def predict(self, time_s=None, *, shift=None, own_xy_m=None):
        """Step 1. Returns every track at its prediction; later steps name tracks by these rows."""
        self.enter()
        try:
            now = self.moment(time_s, shift, own_xy_m)
            self.accept(c.et_tracker_predict(self.tracker, &now), now)
            return self.everything()
        finally:
            self.leave()

    def move(self, int32_t row, box):
        """Replace one track's prediction with x1, y1, x2, y2, for this frame."""
        cdef cnp.ndarray corners = float_rows([box])
        if corners.shape[1] < 4:
            raise EdgetrackError("a box is x1, y1, x2, y2")
        self.enter()
        error = c.et_tracker_move(self.tracker, row, <float *>corners.data)
        self.leave()
        self.check(error)

    def score_pairs(self, boxes):
        """Step 2. Returns the `track`, `detection` and `score` of each pair that could match."""
        cdef cnp.ndarray rows = float_rows(boxes)
        cdef c.et_detections detections = view_of(rows)
        self.enter()
        try:
            with nogil:
                error = c.et_tracker_score(self.tracker, &detections)
            self.check(error)
            pairs = new_array(PAIR_DTYPE, c.et_tracker_pairs(self.tracker, NULL))
            c.et_tracker_pairs(self.tracker, <c.et_pair *>pairs.data)
            return pairs
        finally:
            self.leave()

    def assign(self, pairs=None):
        """Step 3, on other pairs if given. Returns the detection row that each track got, or -1."""
        cdef cnp.ndarray given = None
        if pairs is not None:
            if not isinstance(pairs, np.ndarray) or pairs.dtype != PAIR_DTYPE:
                raise EdgetrackError("pairs must be an array like the one that score_pairs returns")
            given = np.array(pairs).ravel()
            given = given[np.argsort(given["track"], kind="stable")]
        self.enter()
        try:
            if given is not None:
                self.check(c.et_tracker_set_pairs(self.tracker, <c.et_pair *>given.data, given.shape[0]))
            with nogil:
                error = c.et_tracker_assign(self.tracker)
            self.check(error)
            return self.everything()["detection"].copy()
        finally:
            self.leave()

    def commit(self):
        """Step 4. Updates, starts and ends tracks, and returns what `update` would."""
        self.enter()
        try:
            with nogil:
                error = c.et_tracker_commit(self.tracker)
            self.check(error)
            return self.reported()
        finally:
            self.leave()


include "track_site.pxi"
