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


def c_defaults():
    """What a C program starts from, as settings."""
    cdef dict config = c.et_tracker_defaults()
    return config | {"predictor": PREDICTORS[config["predictor"]]}


cdef cnp.ndarray new_array(cnp.dtype dtype, cnp.npy_intp count):
    """Asked to allocate records, NumPy inspects every field, which takes longer than a small step."""
    memory = PyByteArray_FromStringAndSize(NULL, count * dtype.itemsize)
    cdef char *data = PyByteArray_AS_STRING(memory)
    Py_INCREF(dtype)
    array = PyArray_NewFromDescr(
        &PyArray_Type, <void *>dtype, 1, &count, NULL, data, cnp.NPY_ARRAY_CARRAY, NULL
    )
    cnp.set_array_base(array, memory)
    return array


cdef cnp.ndarray real_array(values, str name):
    try:
        array = np.asarray(values)
        if array.dtype.kind in "fiu" or array.size == 0:
            return array
    except (TypeError, ValueError):
        pass
    raise EdgetrackError(f"{name} must be a rectangular array of numbers, not {values!r:.60}")


cdef cnp.ndarray checked_rows(cnp.ndarray array):
    if cnp.PyArray_SIZE(array) == 0 and (array.ndim == 1 or array.shape[0] == 0):
        return np.empty((0, 5), np.float32)
    if array.ndim != 2 or not 2 <= array.shape[1] <= 6:
        raise EdgetrackError(
            f"detections have shape {np.shape(array)}; give N x 2 (x, y), N x 4 (x1, y1, x2, y2), "
            "either with a score, or N x 6 with a score and a class"
        )
    if array.shape[0] > max_detections:
        raise EdgetrackError(f"{array.shape[0]:,} detections in one frame; the limit is {MAX_DETECTIONS:,}")
    return array


cdef cnp.ndarray float_rows(boxes):
    """`boxes` as contiguous float32 rows, copied only if need be."""
    cdef cnp.ndarray array, rows
    cdef cnp.npy_intp i
    array = checked_rows(boxes if type(boxes) is cnp.ndarray else real_array(boxes, "detections"))
    if cnp.PyArray_ISCARRAY_RO(array) and cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT32:
        return array
    if cnp.PyArray_ISCARRAY_RO(array) and cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT64:
        rows = cnp.PyArray_EMPTY(2, array.shape, cnp.NPY_FLOAT32, 0)
        for i in range(array.shape[0] * array.shape[1]):
            (<float *>rows.data)[i] = <float>(<double *>array.data)[i]
        return rows
    with np.errstate(all="ignore"):
        return np.array(real_array(array, "detections"), np.float32, order="C")


cdef cnp.ndarray one_for_each(values, str name, tuple shape):
    array = real_array(values, name).astype(np.float64)
    if np.shape(array) != shape and (array.size or shape[0]):
        raise EdgetrackError(f"{name} has shape {np.shape(array)}; give one for each plot, as {shape}")
    return array.reshape(shape)


cdef cnp.ndarray floats_for_each(values, str name, cnp.ndarray rows):
    return one_for_each(values, name, (len(rows),)).clip(-1e30, 1e30).astype(np.float32)


cdef c.et_site_look look_of(tuple look) except *:
    cdef c.et_site_look seen
    seen.sensor, seen.time_s, seen.x, seen.y, seen.facing_deg, seen.width_deg = look
    return seen


cdef cnp.ndarray covariance_rows(covariances, cnp.ndarray rows):
    """xx, xy and yy of each plot."""
    terms = one_for_each(covariances, "covariances", (len(rows), 2, 2)).reshape(-1, 4)
    with np.errstate(all="ignore"):
        return np.ascontiguousarray(terms[:, [0, 1, 3]], np.float32)


cdef cnp.ndarray offsets_from(double time_s, times_s):
    with np.errstate(all="ignore"):
        return (times_s - time_s).astype(np.float32)


cdef c.et_detections view_of(cnp.ndarray rows) noexcept:
    cdef c.et_detections detections
    detections.rows, detections.offsets_s = <float *>cnp.PyArray_DATA(rows), NULL
    detections.count, detections.columns = rows.shape[0], rows.shape[1]
    return detections


cdef (float, float) pair_of(value, str name) except *:
    try:
        x, y = value
        return <float>x, <float>y
    except (TypeError, ValueError, OverflowError):
        raise EdgetrackError(f"{name} must be two numbers, not {value!r:.60}") from None


cdef cnp.ndarray describe(frame, shift, c.et_view *view):
    """Fills `view`, and returns the array that owns its pixels."""
    cdef cnp.ndarray array = frame if type(frame) is cnp.ndarray else real_array(frame, "frame")
    if array.ndim == 3 and (array.shape[2] in (1, 4) or array.shape[2] == 3 and array.dtype != np.uint8):
        array = array[:, :, min(array.shape[2] - 1, 1)]  # green stands for grey
    if array.ndim not in (2, 3) or array.ndim == 3 and array.shape[2] != 3 or cnp.PyArray_SIZE(array) == 0:
        raise EdgetrackError(f"frame has shape {np.shape(array)}; give a grey or BGR picture")
    if cnp.PyArray_TYPE(array) not in (cnp.NPY_UINT8, cnp.NPY_UINT16, cnp.NPY_FLOAT32):
        with np.errstate(all="ignore"):
            array = real_array(array, "frame").astype(np.float32)
    if not cnp.PyArray_ISCARRAY_RO(array):
        array = np.array(array, array.dtype.newbyteorder("="), order="C")
    view.pixels, view.height, view.width = cnp.PyArray_DATA(array), array.shape[0], array.shape[1]
    view.format = 3 if array.ndim == 3 else cnp.PyArray_ITEMSIZE(array)
    view.stride_bytes = view.width * view.format
    view.roll_rad, view.zoom, view.shift_error_px = 0, 1, c.ET_UNSURE_PX if shift is None else 0
    if isinstance(shift, Shift):
        view.roll_rad, view.zoom, view.shift_error_px = shift.roll_rad, shift.zoom, shift.error_px
    return array


cdef double seconds(value) except? -1:
    try:
        return value
    except (TypeError, OverflowError):
        raise EdgetrackError(f"time_s must be a number of seconds, not {value!r:.60}") from None


cdef class Core:
    cdef c.et_tracker *tracker
    cdef PyThread_type_lock lock
    cdef c.et_moment last
    cdef double step_s
    cdef bint started, has_looks, is_radar

    def __cinit__(self, dict settings not None):
        cdef c.et_tracker_config config = settings | {"predictor": PREDICTORS.index(settings["predictor"])}
        cdef size_t size = c.et_tracker_size(&config)
        if size == 0:
            raise EdgetrackError("a tracker setting is out of range")
        self.tracker = c.et_tracker_init(PyMem_RawMalloc(size), size, &config)
        self.lock = PyThread_allocate_lock()
        if self.tracker == NULL or self.lock == NULL:
            raise MemoryError
        self.step_s = 1.0 / config.frame_rate
        self.has_looks = config.looks > 0
        self.is_radar = config.detection_chance > 0

    def __dealloc__(self):
        PyMem_RawFree(self.tracker)
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef inline void enter(self) noexcept:
        if not PyThread_acquire_lock(self.lock, NOWAIT_LOCK):
            with nogil:
                PyThread_acquire_lock(self.lock, WAIT_LOCK)

    cdef inline void leave(self) noexcept:
        PyThread_release_lock(self.lock)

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


cdef class Site:
    """Feeds a tracker from several sensors. A look is the fields of et_site_look, the sensor first."""

    cdef Core core
    cdef c.et_site *site
    cdef list ends

    def __cinit__(self, Core core not None, list sensors not None):
        cdef c.et_sensor[c.ET_MAX_SENSORS] configs
        cdef size_t size = c.et_site_size(core.tracker, min(len(sensors), c.ET_MAX_SENSORS + 1))
        if size == 0:
            raise EdgetrackError(f"a site needs a radar preset, and 1 to {c.ET_MAX_SENSORS} sensors")
        for i, sensor in enumerate(sensors):
            configs[i] = sensor
        cdef void *block = PyMem_RawMalloc(size)
        if block == NULL:
            raise MemoryError
        self.core, self.ends = core, []
        self.site = c.et_site_init(block, size, core.tracker, configs, len(sensors))
        if self.site == NULL:
            PyMem_RawFree(block)
            raise EdgetrackError("a sensor's setting is out of range")

    def __dealloc__(self):
        PyMem_RawFree(self.site)

    cdef int leave(self, int error, double time_s) except -1:
        """Keeps the ends of each look for the next report."""
        cdef int32_t i, count
        cdef const c.et_track_end *ends = c.et_tracker_ends(self.core.tracker, &count)
        try:
            self.core.accept(error, c.et_moment(time_s, 0, 0, 0, 0))
            self.ends += [(ends[i].id, ends[i].number) for i in range(count)]
        finally:
            self.core.leave()

    def configure(self, int32_t index, dict sensor not None):
        cdef c.et_sensor config = sensor
        self.core.enter()
        error = c.et_site_configure(self.site, index, &config)
        self.core.leave()
        if error:
            raise EdgetrackError("a sensor's setting is out of range")

    def positions(self, tuple look, boxes, offsets_s=None, dopplers_mps=None, covariances=None):
        cdef c.et_site_look seen = look_of(look)
        cdef cnp.ndarray rows = float_rows(boxes)
        cdef c.et_detections plots = view_of(rows)
        cdef c.et_echoes echoes = [NULL, NULL]
        if offsets_s is not None:
            offsets_s = floats_for_each(offsets_s, "plot_times_s", rows)
            plots.offsets_s = <float *>cnp.PyArray_DATA(offsets_s)
        if dopplers_mps is not None:
            dopplers_mps = floats_for_each(dopplers_mps, "dopplers_mps", rows)
            echoes.dopplers = <float *>cnp.PyArray_DATA(dopplers_mps)
        if covariances is not None:
            covariances = covariance_rows(covariances, rows)
            echoes.covariances = <float *>cnp.PyArray_DATA(covariances)
        cdef const c.et_echoes *given = &echoes if echoes.dopplers or echoes.covariances else NULL
        self.core.enter()
        self.leave(c.et_site_positions(self.site, &seen, &plots, given), seen.time_s)

    def bearings(self, tuple look, const float[::1] degrees not None):
        """Returns for each the probability that it is some track's."""
        cdef c.et_site_look seen = look_of(look)
        cdef cnp.npy_intp count = min(degrees.shape[0], max_detections)
        cdef cnp.ndarray explained = cnp.PyArray_EMPTY(1, &count, cnp.NPY_FLOAT32, 0)
        cdef const float *first = &degrees[0] if count else NULL
        self.core.enter()
        self.leave(c.et_site_bearings(self.site, &seen, first, count, <float *>explained.data), seen.time_s)
        return explained

    def report(self, double time_s):
        """The tracks at this time, and those that have ended since the last report."""
        self.core.enter()
        self.leave(c.et_site_advance(self.site, time_s), time_s)
        self.core.enter()
        try:
            tracks = new_array(track_dtype, c.et_tracker_all(self.core.tracker, NULL))
            cnp.PyArray_DIMS(tracks)[0] = c.et_site_report(self.site, <c.et_track *>tracks.data)
        finally:
            self.core.leave()
        ends, self.ends = self.ends, []
        return tracks, np.array(ends, END_DTYPE)

    def state(self, int32_t sensor):
        """What has been measured of a sensor."""
        return c.et_site_sensor(self.site, sensor)
