# Part of _track.pyx: checks a caller's arguments, and turns them into what the C takes.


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
