# Part of _track.pyx: the binding of et_site.h.


cdef c.et_site_look look_of(tuple look) except *:
    cdef c.et_site_look seen
    seen.sensor, seen.time_s, seen.x, seen.y, seen.facing_deg, seen.width_deg = look
    return seen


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
