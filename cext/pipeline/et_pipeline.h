/* The whole job: frames or detections in, packets of the wire protocol out. This header is its manual.
 *
 *     etp_config config;
 *     etp_preset(&config, "ir");
 *     etp_use_detector(&config, 640, 512);            (not with a detector of your own, or a radar)
 *     config.tracker.frame_rate = 25;
 *     etp_pipeline *pipeline = etp_init(block, etp_size(&config), &config, write_to_uart, NULL);
 *     for each frame:
 *         etp_receive(pipeline, octets, count);       (what has come from the UART)
 *         etp_frame(pipeline, &image, time_s);        (or etp_detections)
 *
 * Build    Compile the .c files of this folder, cext/track, firmware_io and cext/detect as C99, with all four
 *          on the include path. A program that calls neither etp_use_detector nor etp_frame may leave out
 *          frame.c and the .c files of cext/detect.
 * Memory   The caller owns the one block, and has nothing else to free. Nothing is allocated, nothing
 *          recurses and there is no global state. A packet is put together on the stack, in about 2 KB.
 * Threads  One call at a time for each pipeline: none from an interrupt, and none from within `send`.
 * Clock    The times that the caller gives are the only clock. They are seconds, from any origin.
 * Packets  Those that `edgetrack run --serial` sends for a recording (docs/protocol.md): every track of every
 *          frame, so the line must be fast enough for them. Reports carry no angles. */
#ifndef ET_PIPELINE_H
#define ET_PIPELINE_H

#include "detect.h"
#include "et_track.h"
#include "et_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    ETP_LATE = -1,   /* the frame is timed before the last one, and was skipped */
    ETP_INVALID = -2 /* an argument is out of range */
};

/* Roomy bounds on etp_size(), to size a static block. They hold for 8-bit frames (0 x 0 without the
 * detector), up to 4 numbers a track and 8 looks. The first is for detector.history = 0: 2.25 bytes a pixel
 * of a frame padded by 64, 768 a track, and 48 KB more. With history, as the presets have it, add the second.
 */
#define ETP_BLOCK_BYTES(width, height, capacity)                                                             \
    (9 * ((width) + 64ul) * ((height) + 64ul) / 4 + 768ul * (capacity) + 49152ul)
#define ETP_HISTORY_BYTES(width, height) (4 * ((width) + 64ul) * ((height) + 64ul))

/* Change any field after etp_preset(). The two parts are described in their own headers. */
typedef struct {
    /* Without the detector only width and height count: the picture that heartbeats state and that a start
     * command must lie in, or 0 for none. */
    etd_config detector;
    /* Set frame_rate to the sensor's. `capacity` also limits the regions taken from a frame. */
    et_tracker_config tracker;
    /* 1 for a radar: lengths are metres, and reports carry its position and each track's own time. */
    int metres;
    /* Another at each start, such as a boot count or a random number, so that a receiver that misses the
     * first heartbeat still learns of the restart. 0 sends none. */
    uint_least32_t run_id;
    /* Private: NULL, or set by etp_use_detector(), so that only its callers link the detector. */
    const struct etp_detector_calls *detector_calls;
} etp_config;

/* Takes one whole packet, of at most ETW_MAX_FRAMED octets, for the line. It must write or copy them before
 * it returns. `user` is the pointer given to etp_init(). */
typedef void etp_send(void *user, const etw_octet *packet, unsigned length);

typedef struct etp_pipeline etp_pipeline;

/* ---- Setting up ---- */

/* Fills `config` with a preset, cut to a board's size: 64 tracks and at most 255 numbers.
 *   For frames:      "eo" (bright or dark targets), "ir" (warm ones), "reference" (the RLS paper).
 *   For detections:  those, "boxes" (an object detector's), "radar-marine", "radar-air" and "radar-points".
 * Returns 0, or for any other name ETP_INVALID and a config that etp_size() and etp_init() refuse. */
int etp_preset(etp_config *config, const char *name);

/* Adds the small-target detector, for grey frames of this size in pixels. For 16-bit frames, also set
 * config->detector.depth. */
void etp_use_detector(etp_config *config, int32_t width, int32_t height);

/* Bytes for the block, or 0 if a part's config is out of range or a radar was given the detector. */
size_t etp_size(const etp_config *config);

/* Lays a pipeline out in `block`, which may have any alignment and must not move afterwards, and sends the
 * heartbeat marked "started". The config is copied. With a NULL `send`, packets go nowhere.
 * Returns NULL if the block is too small or etp_size() is 0. */
etp_pipeline *etp_init(void *block, size_t size, const etp_config *config, etp_send *send, void *user);

/* ---- Each frame or scan: one of these two. They send a heartbeat if a second has passed, the ends of
 * tracks, and the report, whose frame number counts the calls from 1. No pointer is kept.
 * Both return 0, ETP_LATE or ETP_INVALID; a refused frame has no report, and is counted in the heartbeat.
 * The fourth late frame in a row means that the clock was set back: every track ends, and it is taken. ----
 */

/* A picture, with its time of capture. It must have the size given to etp_use_detector(). */
int etp_frame(etp_pipeline *pipeline, const etd_image *image, double time_s);

/* Detections from elsewhere, as et_tracker_update() takes them. NULL means that nobody looked. */
int etp_detections(etp_pipeline *pipeline, const et_moment *moment, const et_detections *detections);

/* ---- Between frames ---- */

/* Takes octets from the line, in pieces of any size. Each command that they complete is obeyed and
 * acknowledged at once; a copy of one is only acknowledged. Anything else is ignored. */
void etp_receive(etp_pipeline *pipeline, const etw_octet *octets, size_t count);

/* Sends heartbeats, and the ends that commands cause, while no frame comes: between a radar's scans, or, with
 * `source_lost`, while the sensor has failed. Call it as often as you like, with the present time on the
 * frames' clock. */
void etp_idle(etp_pipeline *pipeline, double time_s, int source_lost);

/* The tracker within, for et_tracker_report() and its like, on a board that uses the tracks itself. */
const et_tracker *etp_tracker(const etp_pipeline *pipeline);

/* Ends every track on the line, and sends the heartbeat marked "stopped". The block is then free. */
void etp_close(etp_pipeline *pipeline);

#ifdef __cplusplus
}
#endif
#endif
