from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "et_track.h" nogil:
    enum:
        ET_RLS
        ET_KALMAN
        ET_TRACKER_LATE
        ET_TRACKER_INVALID
        ET_TRACKER_ORDER
        ET_TRACKER_FULL

    ctypedef struct et_tracker_config:
        int32_t capacity
        int32_t numbers
        int32_t predictor
        int32_t order
        float frame_rate
        float memory
        float adapt
        float size_gain
        float follow
        float low_score_damping
        float common_motion
        float noise
        float size_noise
        float shape_noise
        float bearing_noise_deg
        float max_speed
        float max_speed_sizes
        float max_acceleration
        float max_acceleration_sizes
        float gate
        float gate_sigmas
        float gate_size
        float gate_turn
        float max_gate
        float distance_weight
        float width_weight
        float length_weight
        float size_slack
        float iou_weight
        float foot_weight
        float stale_weight
        float weak_weight
        float score_weight
        float match_threshold
        int32_t confirm
        int32_t confirm_window
        int32_t retire
        int32_t report_misses
        float report_drift
        float coast_s
        float min_score
        float start_score
        float still_score
        float min_travel
        float false_confirm
        float detection_chance
        float merge_hold
        float merge_distance
        float keep_clear
        int32_t looks
        float doppler_noise
        float group_distance

    ctypedef struct et_moment:
        double time_s
        float shift_x, shift_y, own_x, own_y

    const float ET_UNSURE_PX

    ctypedef struct et_view:
        const void *pixels
        int32_t width, height, format
        Py_ssize_t stride_bytes
        float roll_rad, zoom, shift_error_px

    ctypedef struct et_detections:
        const float *rows
        int32_t count, columns
        const float *offsets_s

    ctypedef struct et_echoes:
        const float *covariances
        const float *dopplers

    ctypedef struct et_track:
        pass

    ctypedef struct et_track_end:
        int64_t id
        int32_t number

    ctypedef struct et_pair:
        pass

    ctypedef struct et_tracker_counters:
        uint64_t invalid_detections, dropped_detections, dropped_tracks, dropped_pairs
        uint64_t numbers_refused, numbers_taken, late_times

    ctypedef struct et_tracker:
        pass

    et_tracker_config et_tracker_defaults()
    size_t et_tracker_size(const et_tracker_config *)
    et_tracker *et_tracker_init(void *, size_t, const et_tracker_config *)
    int et_tracker_update(et_tracker *, const et_moment *, const et_detections *)
    int et_tracker_scan(et_tracker *, const et_moment *, const et_detections *, const et_echoes *)
    int et_tracker_watch(et_tracker *, const et_moment *, const et_view *, const et_detections *)
    int32_t et_tracker_report(const et_tracker *, et_track *)
    int32_t et_tracker_all(const et_tracker *, et_track *)
    const et_track_end *et_tracker_ends(const et_tracker *, int32_t *)
    const et_tracker_counters *et_tracker_losses(const et_tracker *)
    int32_t et_tracker_start(et_tracker *, float, float, float, float)
    int32_t et_tracker_follow(et_tracker *, float, float, float, float, const et_view *)
    void et_tracker_let_go(et_tracker *, int32_t)
    int et_tracker_drop(et_tracker *, int32_t)
    void et_tracker_reset(et_tracker *)
    int et_tracker_predict(et_tracker *, const et_moment *)
    int et_tracker_move(et_tracker *, int32_t, const float *)
    int et_tracker_score(et_tracker *, const et_detections *)
    int32_t et_tracker_pairs(const et_tracker *, et_pair *)
    int et_tracker_set_pairs(et_tracker *, const et_pair *, int32_t)
    int et_tracker_assign(et_tracker *)
    int et_tracker_commit(et_tracker *)


cdef extern from "et_site.h" nogil:
    ctypedef struct et_sensor:
        float detection_chance, noise, bearing_noise_deg, doppler_noise, merge_distance, group_distance
        float min_range, max_range
        int32_t from_bearings

    ctypedef struct et_site_look:
        double time_s
        int32_t sensor
        float x, y, facing_deg, width_deg

    ctypedef struct et_sensor_state:
        float period_s, clutter, bias_deg, bias_sigma_deg

    ctypedef struct et_site:
        pass

    enum: ET_MAX_SENSORS
    size_t et_site_size(const et_tracker *, int32_t)
    et_site *et_site_init(void *, size_t, et_tracker *, const et_sensor *, int32_t)
    int et_site_configure(et_site *, int32_t, const et_sensor *)
    int et_site_positions(et_site *, const et_site_look *, const et_detections *, const et_echoes *)
    int et_site_bearings(et_site *, const et_site_look *, const float *, int32_t, float *)
    int et_site_advance(et_site *, double)
    int32_t et_site_report(et_site *, et_track *)
    et_sensor_state et_site_sensor(const et_site *, int32_t)
