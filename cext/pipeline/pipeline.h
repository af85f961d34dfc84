/* What the pipeline's files share. Not for users. */
#ifndef ETP_PIPELINE_H
#define ETP_PIPELINE_H

#include "et_pipeline.h"

#define ETP_BOX_COLUMNS 5 /* x1 y1 x2 y2 score */
#define ETP_REMEMBERED 64 /* commands, as the protocol promises */

/* All that the files other than frame.c ask of the detector. */
struct etp_detector_calls {
    size_t (*size)(const etd_config *config);
    etd_detector *(*init)(void *block, size_t size, const etd_config *config);
    void (*reset)(etd_detector *detector);
    int (*set_sensitivity)(etd_detector *detector, float sensitivity);
};

/* A command that has been obeyed, kept so that a copy gets the same answer. */
typedef struct {
    etw_ack ack;
    int_least32_t arguments[4];
    float age_s; /* since its last copy; negative until the clock has been read after that */
} etp_answered;

/* What a frame changed, for commands that name an earlier one. */
#define ETP_RECENT_FRAMES 64
typedef struct {
    float shift_x, shift_y, step_s;
} etp_recent;

struct etp_pipeline {
    etp_config config;
    et_tracker *tracker;
    et_track *tracks; /* scratch, like `regions` and `boxes`: room for `capacity` */

    etd_detector *detector; /* NULL without one, and so are the next two */
    etd_region *regions;
    float *boxes;
    uint_least32_t regions_dropped;

    uint_least32_t frame; /* the number of the latest */
    double frame_time_s;  /* of the latest that was taken */
    double clock_s;       /* the latest time seen, in a frame or between two */
    double uptime_s;      /* the clock's steps forward, added up */
    int late_in_a_row, source_lost;
    etp_recent recent[ETP_RECENT_FRAMES]; /* by the frame's number, modulo the count */

    etp_send *send;
    void *user;
    unsigned sequence;
    int_least64_t last_end_id;             /* of those sent */
    double heartbeat_at_s;                 /* the uptime at the last one */
    uint_least32_t counters[ETW_COUNTERS]; /* those that no part keeps */

    etw_decoder decoder;
    uint_least16_t primary;   /* a track's number, or 0 */
    int_least64_t primary_id; /* since the number may be a new track's by the time that its end is seen */
    etp_answered answered[ETP_REMEMBERED]; /* oldest first */
    int answered_count;
};

/* presets.c, which is generated. */
typedef struct {
    const char *name; /* NULL after the last */
    const etd_config *detector;
    const et_tracker_config *tracker;
    int metres;
} etp_named_preset;
extern const etp_named_preset etp_presets[];
extern const int_least32_t etp_release; /* as a ping's ack has it */

/* packets.c */
void etp_send_heartbeat(etp_pipeline *p, unsigned flags);
void etp_send_ends(etp_pipeline *p);
void etp_send_report(etp_pipeline *p, const et_moment *moment);
void etp_send_ack(etp_pipeline *p, const etw_ack *ack);

/* commands.c */
void etp_age_commands(etp_pipeline *p, float step_s);

/* step.c: what comes before and after the tracker's update. Each returns what the frame's call should. */
int etp_begin_frame(etp_pipeline *p, double time_s);
int etp_finish_frame(etp_pipeline *p, const et_moment *moment);
int etp_refuse_frame(etp_pipeline *p);

#endif
