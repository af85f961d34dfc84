# cython: boundscheck=False, wraparound=False, cdivision=True
"""The binding of cext/detect. It checks what could crash; edgetrack.detectors words the errors."""

import threading

import numpy as np

cimport numpy as cnp
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int8_t, int32_t, uint8_t

from edgetrack.common.shift import Shift

cnp.import_array()

cdef extern from "detect.h" nogil:
    enum: ETD_MAX_SIDE_PX
    ctypedef enum etd_depth:
        ETD_U8, ETD_U16, ETD_F32
    ctypedef enum etd_polarity:
        ETD_BRIGHT, ETD_DARK, ETD_BOTH
    ctypedef enum etd_method:
        ETD_LOCAL, ETD_REFERENCE
    ctypedef struct etd_detector:
        pass
    ctypedef struct etd_image:
        const void *pixels
        int32_t width, height
        ptrdiff_t stride_bytes
        etd_depth depth
    ctypedef struct etd_region:
        float score, x1, y1, x2, y2
    ctypedef struct etd_config:
        int32_t width, height, min_size_px, max_size_px
        etd_depth depth
        etd_method method
        etd_polarity polarity
        float sensitivity, strong_level, weak_level
        bint camera_motion, scalar, overlay, history
    ctypedef struct etd_result:
        int32_t dropped
        bint frozen, has_shift
        float shift_x, shift_y, roll_rad, zoom, shift_error_px
    ctypedef struct etd_stages:
        float *contrast
        float *saliency
        uint8_t *marks

    etd_config etd_defaults(int32_t width, int32_t height)
    size_t etd_size(const etd_config *config)
    etd_detector *etd_init(void *block, size_t size, const etd_config *config)
    int32_t etd_detect(etd_detector *, const etd_image *, etd_region *, int32_t capacity, etd_result *)
    void etd_reset(etd_detector *detector)
    int etd_set_sensitivity(etd_detector *detector, float sensitivity)
    void etd_set_stages(etd_detector *detector, const etd_stages *stages)
    const char *etd_kernels_name()
    void etd_grey_row(const uint8_t *bgr, uint8_t *grey, int32_t width)
    size_t etd_grow_size(int32_t width)
    int32_t etd_grow_regions(void *, const etd_image *, float strong, float weak, etd_region *, int32_t)

cdef extern from "proposals.h" nogil:
    enum: ETD_LEVELS
    enum: ETD_PLANE_SIDE
    ctypedef struct etd_pyramid:
        pass
    ctypedef struct etd_proposal:
        pass
    ctypedef struct etd_view:
        const etd_pyramid *pyramid
        int32_t level
        float x, y

    size_t etd_pyramid_size(const etd_image *image)
    const etd_pyramid *etd_build_pyramid(void *block, const etd_image *image)
    int32_t etd_propose(etd_detector *, const etd_pyramid *, etd_proposal *, int32_t capacity)
    float etd_grey_step(const etd_detector *detector)
    void etd_cut_patch(const etd_view *views, int32_t count, int dark, float grey_step, int8_t *patch)

cdef enum:
    MOST_PLANES = 8

PLANE_SIDE, LEVELS = ETD_PLANE_SIDE, ETD_LEVELS


def kernels():
    return etd_kernels_name().decode()


cdef cnp.ndarray _room(size_t size):
    return np.empty(size, np.uint8)


cdef cnp.ndarray _describe(cnp.ndarray array, etd_image *image):
    """Fills `image`, and returns the array that owns its pixels: a copy if a row's are not side by side."""
    if array is None or cnp.PyArray_NDIM(array) != 2:
        raise ValueError("an image has two dimensions")
    if not (1 <= array.shape[0] <= ETD_MAX_SIDE_PX and 1 <= array.shape[1] <= ETD_MAX_SIDE_PX):
        raise ValueError("the image's size is out of range")
    kind = cnp.PyArray_TYPE(array)
    if kind not in (cnp.NPY_UINT8, cnp.NPY_UINT16, cnp.NPY_FLOAT32) or not cnp.PyArray_ISNOTSWAPPED(array):
        raise ValueError("an image is uint8, uint16 or float32")
    cdef Py_ssize_t depth = cnp.PyArray_ITEMSIZE(array)
    if array.strides[1] != depth or array.strides[0] % depth or not cnp.PyArray_ISALIGNED(array):
        array = cnp.PyArray_NewCopy(array, cnp.NPY_CORDER)
    image.pixels = cnp.PyArray_DATA(array)
    image.height, image.width = array.shape[0], array.shape[1]
    image.stride_bytes = array.strides[0]
    image.depth = <etd_depth>depth
    return array


cdef cnp.ndarray _as_boxes(const etd_region *regions, int32_t count):
    if count < 0:
        raise ValueError("the image or a threshold does not suit the detector")
    cdef cnp.npy_intp[2] shape = [count, 5]
    cdef cnp.ndarray boxes = cnp.PyArray_EMPTY(2, shape, cnp.NPY_FLOAT32, 0)
    cdef float *row = <float *>cnp.PyArray_DATA(boxes)
    cdef etd_region region
    for region in regions[:count]:
        row[0], row[1], row[2], row[3], row[4] = region.x1, region.y1, region.x2, region.y2, region.score
        row += 5
    return boxes


def grey(cnp.ndarray bgr not None):
    if cnp.PyArray_NDIM(bgr) != 3 or bgr.shape[2] != 3 or cnp.PyArray_TYPE(bgr) != cnp.NPY_UINT8:
        raise ValueError("a colour image is H x W x 3 uint8")
    if bgr.shape[1] > ETD_MAX_SIDE_PX:
        raise ValueError("the image's size is out of range")
    if bgr.strides[2] != 1 or bgr.strides[1] != 3:
        bgr = cnp.PyArray_NewCopy(bgr, cnp.NPY_CORDER)
    cdef Py_ssize_t y, height = bgr.shape[0], width = bgr.shape[1], stride = bgr.strides[0]
    cdef const uint8_t *source = <const uint8_t *>cnp.PyArray_DATA(bgr)
    cdef cnp.npy_intp[2] shape = [height, width]
    cdef cnp.ndarray luma = cnp.PyArray_EMPTY(2, shape, cnp.NPY_UINT8, 0)
    cdef uint8_t *target = <uint8_t *>cnp.PyArray_DATA(luma)
    with nogil:
        for y in range(height):
            etd_grey_row(source + y * stride, target + y * width, width)
    return luma


def grow_regions(cnp.ndarray heat not None, float strong, float weak, int32_t capacity):
    cdef etd_image image
    heat = _describe(heat, &image)
    capacity = max(0, min(capacity, (image.width + 1) // 2 * ((image.height + 1) // 2)))
    block, room = _room(etd_grow_size(image.width)), _room(capacity * sizeof(etd_region))
    cdef void *memory = cnp.PyArray_DATA(block)
    cdef etd_region *regions = <etd_region *>cnp.PyArray_DATA(room)
    with nogil:
        count = etd_grow_regions(memory, &image, strong, weak, regions, capacity)
    return _as_boxes(regions, count)


cdef class Pyramid:
    """A copy of a frame, and the same at smaller sizes."""

    cdef cnp.ndarray block
    cdef const etd_pyramid *levels

    def __cinit__(self, cnp.ndarray array not None):
        cdef etd_image image
        array = _describe(array, &image)
        if image.depth == ETD_F32:
            raise ValueError("a pyramid is made from 8 or 16 bits")
        self.block = _room(etd_pyramid_size(&image))
        cdef void *memory = cnp.PyArray_DATA(self.block)
        with nogil:
            self.levels = etd_build_pyramid(memory, &image)


def cut_patches(list pyramids, const float[:, :, ::1] views, const uint8_t[::1] dark, float grey_step):
    """`views` is patches x planes x (x, y, level). Each plane has its own pyramid, or None."""
    cdef etd_view[MOST_PLANES] planes
    cdef Py_ssize_t i, k, count = views.shape[0], depth = len(pyramids)
    if depth > MOST_PLANES or (views.shape[1], views.shape[2], dark.shape[0]) != (depth, 3, count):
        raise ValueError("the views do not suit the pyramids")
    cdef Pyramid pyramid
    for k, pyramid in enumerate(pyramids):
        planes[k].pyramid = NULL if pyramid is None else pyramid.levels
    cdef cnp.ndarray patches = np.empty((count, depth, ETD_PLANE_SIDE, ETD_PLANE_SIDE), np.int8)
    cdef int8_t *patch = <int8_t *>cnp.PyArray_DATA(patches)
    with nogil:
        for i in range(count):
            for k in range(depth):
                planes[k].x, planes[k].y = views[i, k, 0], views[i, k, 1]
                planes[k].level = <int32_t>min(views[i, k, 2], ETD_LEVELS - 1) if views[i, k, 2] > 0 else 0
            etd_cut_patch(planes, depth, dark[i], grey_step, patch)
            patch += depth * ETD_PLANE_SIDE * ETD_PLANE_SIDE
    return patches


cdef class Core:
    """One C detector, laid out anew whenever the frames change size or depth."""

    cdef etd_config config
    cdef etd_detector *detector
    cdef cnp.ndarray block, regions
    cdef int32_t capacity
    cdef object lock

    def __cinit__(
        self, *, str method, str polarity, float sensitivity, int32_t min_size_px, int32_t max_size_px,
        float strong_level, float weak_level, bint camera_motion, int32_t capacity, bint scalar=False,
        bint overlay=False, bint history=False,
    ):
        self.config = etd_defaults(1, 1)
        self.config.method = {"local": ETD_LOCAL, "reference": ETD_REFERENCE}[method]
        self.config.polarity = {"bright": ETD_BRIGHT, "dark": ETD_DARK, "both": ETD_BOTH}[polarity]
        self.config.sensitivity = sensitivity
        self.config.min_size_px, self.config.max_size_px = min_size_px, max_size_px
        self.config.strong_level, self.config.weak_level = strong_level, weak_level
        self.config.camera_motion, self.config.scalar = camera_motion, scalar
        self.config.overlay, self.config.history = overlay, history
        self.capacity = max(capacity, 0)
        self.regions = _room(self.capacity * sizeof(etd_region))
        self.lock = threading.Lock()
        self._lay_out(self.config)

    cdef _lay_out(self, etd_config config):
        cdef size_t size = etd_size(&config)
        if size == 0:
            raise ValueError("the detector's settings or the image's type are out of range")
        self.block = _room(size)
        self.detector = etd_init(cnp.PyArray_DATA(self.block), size, &config)
        self.config = config

    cdef tuple _detect(self, const etd_image *image, const etd_stages *stages):
        cdef etd_config config
        cdef etd_result result
        cdef etd_region *regions = <etd_region *>cnp.PyArray_DATA(self.regions)
        with self.lock:
            config = self.config
            if image.width != config.width or image.height != config.height or image.depth != config.depth:
                config.width, config.height, config.depth = image.width, image.height, image.depth
                self._lay_out(config)
            with nogil:
                etd_set_stages(self.detector, stages)
                count = etd_detect(self.detector, image, regions, self.capacity, &result)
            boxes = _as_boxes(regions, count)
        shift = None
        if result.has_shift:
            shift = Shift(result.shift_x, result.shift_y, result.roll_rad, result.zoom, result.shift_error_px)
        return boxes, shift, result.frozen, result.dropped

    def detect(self, cnp.ndarray array not None):
        cdef etd_image image
        array = _describe(array, &image)
        return self._detect(&image, NULL)

    def propose(self, Pyramid pyramid not None, int32_t capacity):
        """The last frame's proposals, as rows of floats, and its grey step."""
        cdef cnp.ndarray rows = np.empty((capacity, sizeof(etd_proposal) // sizeof(float)), np.float32)
        cdef etd_proposal *proposals = <etd_proposal *>cnp.PyArray_DATA(rows)
        with self.lock:
            with nogil:
                count = etd_propose(self.detector, pyramid.levels, proposals, capacity)
            if count < 0:
                raise ValueError("the pyramid or the settings do not suit proposals")
            return rows[:count], etd_grey_step(self.detector)

    def stages(self, cnp.ndarray array not None):
        cdef etd_image image
        array = _describe(array, &image)
        pictures = [np.zeros((image.height, image.width), kind) for kind in ("f4", "f4", "u1")]
        cdef etd_stages stages
        stages.contrast = <float *>cnp.PyArray_DATA(pictures[0])
        stages.saliency = <float *>cnp.PyArray_DATA(pictures[1])
        stages.marks = <uint8_t *>cnp.PyArray_DATA(pictures[2])
        self._detect(&image, &stages)
        return tuple(pictures)

    def reset(self):
        with self.lock:
            etd_reset(self.detector)

    def set_sensitivity(self, float sensitivity):
        with self.lock:
            if etd_set_sensitivity(self.detector, sensitivity) != 0:
                raise ValueError("sensitivity is from 0 to 1")
            self.config.sensitivity = sensitivity
