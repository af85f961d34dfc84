# cython: boundscheck=False, wraparound=False
"""The binding of cext/judge. It checks what could crash; edgetrack.detectors.onnx is its only caller."""

import numpy as np

cimport numpy as cnp
from libc.stdint cimport int8_t, int32_t, int64_t

cnp.import_array()

cdef extern from "life.h" nogil:
    enum:
        ETD_PLANE_SIDE, ETJ_EARLIER, ETJ_PLANES, ETJ_JUDGED
        ETJ_LOOKS, ETJ_LOOK_SIDE, ETJ_KEPT_FRAMES, ETJ_LOOK_EVERY, ETJ_MOTION, ETJ_FLICKER
    const float ETD_LEAST_SCORE, ETJ_FAINTEST
    ctypedef struct etd_proposal:
        pass
    ctypedef struct etj_motion:
        double turn_x, turn_y, offset_x, offset_y
    ctypedef struct etj_view:
        float x, y, level
    ctypedef struct etj_verdict:
        float logit
    ctypedef struct etj_box:
        pass
    ctypedef struct etj_candidate:
        pass
    ctypedef struct etj_attention:
        pass
    ctypedef struct etj_opinions:
        int32_t count
    ctypedef struct etj_step:
        int64_t frame
    ctypedef struct etj_life:
        float w, h
    ctypedef struct etj_look:  # an array, which is only passed on
        pass

    int32_t etj_level_for(float w, float h)
    void etj_patch_views(const etd_proposal *, const etj_motion *earlier, etj_view *)
    bint etj_is_on_new_ground(const etd_proposal *, const etj_motion *oldest, int32_t width, int32_t height)
    void etj_attention_move(etj_attention *, const etj_motion *back)
    int32_t etj_choose(etj_attention *, const etd_proposal *, int32_t, bint, etd_proposal *, int32_t *judged)
    void etj_remember(etj_attention *, const etj_box *, int32_t count)
    void etj_opinions_move(etj_opinions *, const etj_motion *back)
    float etj_score_in_video(const etj_opinions *, etj_opinions *, const etd_proposal *, float, float, bint)
    float etj_score_in_picture(float saliency, float logit, float veto_logit, float contrast)
    etj_candidate etj_box_of(const etd_proposal *, const etj_verdict *, float score)
    int32_t etj_distinct(etj_candidate *, int32_t count, etj_box *)
    const etj_step *etj_step_back(const etj_life *, int32_t steps)
    void etj_life_move(etj_life *, const etj_motion *back)
    void etj_life_add(etj_life *, int64_t frame, double, float, float, float, float, const etj_box *, int32_t)
    etj_view etj_life_view(const etj_life *, int64_t frame)
    void etj_isolate(const int8_t *patch, float w, float h, etj_look *)
    bint etj_can_measure(const etj_life *)
    void etj_measure(etj_life *, etj_look *, float *measures)

PLANES, JUDGED, REGION_SCORE = ETJ_PLANES, ETJ_JUDGED, ETD_LEAST_SCORE
LOOKS, LOOK_SIDE, FAINTEST = ETJ_LOOKS, ETJ_LOOK_SIDE, ETJ_FAINTEST
KEPT_FRAMES, LOOK_EVERY, MOTION, FLICKER = ETJ_KEPT_FRAMES, ETJ_LOOK_EVERY, ETJ_MOTION, ETJ_FLICKER


cdef void *_rows(cnp.ndarray array, size_t row_bytes, Py_ssize_t count=-1) except NULL:
    """The start of a float32 array whose rows are structs of that size; `count` of them, if it is given."""
    if array is None or cnp.PyArray_TYPE(array) != cnp.NPY_FLOAT32 or not cnp.PyArray_ISCARRAY_RO(array):
        raise ValueError("rows are float32 and side by side")
    if array.ndim == 0 or count not in (-1, array.shape[0]):
        raise ValueError("the number of rows is wrong")
    if <size_t>cnp.PyArray_NBYTES(array) != array.shape[0] * row_bytes:
        raise ValueError("the length of the rows is wrong")
    return array.data


cdef cnp.ndarray _new_rows(Py_ssize_t count, size_t row_bytes):
    cdef cnp.npy_intp[2] shape = [count, row_bytes // sizeof(float)]
    return cnp.PyArray_EMPTY(2, shape, cnp.NPY_FLOAT32, 0)


cdef etj_motion _motion(turn, offset):
    return etj_motion(turn.real, turn.imag, offset.real, offset.imag)


def level_for(float width_px, float height_px):
    return etj_level_for(width_px, height_px)


def patch_views(cnp.ndarray proposals, list earlier):
    """`earlier` has each earlier frame's turn and offset."""
    cdef const etd_proposal *rows = <etd_proposal *>_rows(proposals, sizeof(etd_proposal))
    cdef etj_motion[ETJ_EARLIER] motions
    cdef Py_ssize_t i
    for i in range(ETJ_EARLIER):
        turn, offset = earlier[i] if i < len(earlier) else (1, 0)
        motions[i] = _motion(turn, offset)
    cdef cnp.ndarray views = np.empty((len(proposals), ETJ_PLANES, 3), np.float32)
    for i in range(len(proposals)):
        etj_patch_views(rows + i, motions, <etj_view *>views.data + i * ETJ_PLANES)
    return views


def score_in_picture(float saliency, float logit, float veto_logit, float contrast):
    return etj_score_in_picture(saliency, logit, veto_logit, contrast)


def distinct_boxes(cnp.ndarray proposals, cnp.ndarray verdicts, cnp.ndarray scores, float least_score):
    cdef const etd_proposal *rows = <etd_proposal *>_rows(proposals, sizeof(etd_proposal))
    cdef const etj_verdict *said = <etj_verdict *>_rows(verdicts, sizeof(etj_verdict), len(proposals))
    cdef const float *scored = <float *>_rows(scores, sizeof(float), len(proposals))
    cdef cnp.ndarray room = _new_rows(len(proposals), sizeof(etj_candidate))
    cdef etj_candidate *candidates = <etj_candidate *>room.data
    cdef int32_t i, count = 0
    for i in range(len(proposals)):
        if scored[i] >= least_score:
            candidates[count] = etj_box_of(rows + i, said + i, scored[i])
            count += 1
    cdef cnp.ndarray boxes = _new_rows(count, sizeof(etj_box))
    count = etj_distinct(candidates, count, <etj_box *>boxes.data)
    return boxes[:count]


cdef class Attention:
    cdef etj_attention state

    def move(self, turn, offset):
        """Call with each new frame's motion back."""
        cdef etj_motion back = _motion(turn, offset)
        etj_attention_move(&self.state, &back)

    def choose(self, cnp.ndarray proposals, bint is_first):
        """The proposals to score, and how many of the first of them the network is to judge."""
        cdef const etd_proposal *rows = <etd_proposal *>_rows(proposals, sizeof(etd_proposal))
        cdef cnp.ndarray chosen = _new_rows(len(proposals), sizeof(etd_proposal))
        cdef int32_t judged = 0
        count = etj_choose(&self.state, rows, len(proposals), is_first, <etd_proposal *>chosen.data, &judged)
        return chosen[:count], judged

    def remember(self, cnp.ndarray boxes):
        """This frame's targets, best first."""
        cdef const etj_box *rows = <etj_box *>_rows(boxes, sizeof(etj_box))
        etj_remember(&self.state, rows, len(boxes))


cdef class Opinions:
    cdef etj_opinions state

    def move(self, turn, offset):
        """Call with each new frame's motion back."""
        cdef etj_motion back = _motion(turn, offset)
        etj_opinions_move(&self.state, &back)

    def score(self, cnp.ndarray proposals, cnp.ndarray verdicts, float veto_logit, tuple oldest, tuple shape):
        """A frame of video. `oldest` is the turn and offset of the oldest frame that the network saw."""
        cdef const etd_proposal *rows = <etd_proposal *>_rows(proposals, sizeof(etd_proposal))
        cdef const etj_verdict *said = <etj_verdict *>_rows(verdicts, sizeof(etj_verdict), len(proposals))
        (turn, offset), (height, width) = oldest, shape
        cdef etj_motion motion = _motion(turn, offset)
        cdef cnp.ndarray scores = np.empty(len(proposals), np.float32)
        cdef float *scored = <float *>scores.data
        cdef etj_opinions before = self.state
        cdef int32_t i
        self.state.count = 0
        for i in range(len(proposals)):
            is_new = etj_is_on_new_ground(rows + i, &motion, width, height)
            scored[i] = etj_score_in_video(&before, &self.state, rows + i, said[i].logit, veto_logit, is_new)
        return scores


cdef class Past:
    """One track's steps and looks."""

    cdef etj_life life

    def move(self, turn, offset):
        """Call with each new frame's motion back."""
        cdef etj_motion back = _motion(turn, offset)
        etj_life_move(&self.life, &back)

    def add(self, int64_t frame, double time_s, float x, float y, float w, float h, cnp.ndarray regions):
        cdef const etj_box *rows = <etj_box *>_rows(regions, sizeof(etj_box))
        etj_life_add(&self.life, frame, time_s, x, y, w, h, rows, len(regions))

    @property
    def last_frame(self):
        return etj_step_back(&self.life, 0).frame

    @property
    def can_be_measured(self):
        return etj_can_measure(&self.life)

    def view(self, int64_t frame):
        cdef etj_view view = etj_life_view(&self.life, frame)
        return view.x, view.y, view.level

    def describe(self, cnp.ndarray patch not None):
        """The looks and the measures, from the patch of its views."""
        if cnp.PyArray_TYPE(patch) != cnp.NPY_INT8 or not cnp.PyArray_ISCARRAY_RO(patch):
            raise ValueError("a patch is int8 and side by side")
        if cnp.PyArray_SIZE(patch) != ETJ_LOOKS * ETD_PLANE_SIDE * ETD_PLANE_SIDE:
            raise ValueError("the patch has the wrong size")
        cdef cnp.ndarray looks = np.empty((ETJ_LOOKS, ETJ_LOOK_SIDE, ETJ_LOOK_SIDE), np.float32)
        cdef cnp.ndarray measures = np.empty(ETJ_MOTION + ETJ_FLICKER, np.float32)
        etj_isolate(<int8_t *>patch.data, self.life.w, self.life.h, <etj_look *>looks.data)
        etj_measure(&self.life, <etj_look *>looks.data, <float *>measures.data)
        return looks, measures
