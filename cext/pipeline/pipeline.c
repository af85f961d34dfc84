/* A pipeline's life: its preset, its memory, and its first and last packets. */
#include <math.h>
#include <string.h>

#include "pipeline.h"

#define ALIGNMENT 8 /* of each piece of the block: enough for a double, a 64-bit integer or a pointer */

int etp_preset(etp_config *config, const char *name)
{
    *config = (etp_config){.detector_calls = NULL};
    for (const etp_named_preset *preset = etp_presets; name && preset->name; preset++)
        if (strcmp(preset->name, name) == 0) {
            config->detector = *preset->detector;
            config->tracker = *preset->tracker;
            config->metres = preset->metres;
            return 0;
        }
    return ETP_INVALID;
}

/* The pieces of the block, in order. */
enum { STATE, TRACKER, TRACKS, DETECTOR, REGIONS, BOXES, PIECES };

/* Fills in each piece's bytes, and returns what etp_size does. */
static size_t measure(const etp_config *config, size_t bytes[PIECES])
{
    const size_t capacity = (size_t)config->tracker.capacity;
    size_t total = ALIGNMENT - 1; /* to align the block itself */
    bytes[STATE] = sizeof(etp_pipeline);
    bytes[TRACKER] = et_tracker_size(&config->tracker);
    bytes[TRACKS] = capacity * sizeof(et_track);
    bytes[DETECTOR] = bytes[REGIONS] = bytes[BOXES] = 0;
    if (bytes[TRACKER] == 0 || config->detector.width < 0 || config->detector.height < 0) return 0;
    if (config->detector_calls) {
        bytes[DETECTOR] = config->detector_calls->size(&config->detector);
        bytes[REGIONS] = capacity * sizeof(etd_region);
        bytes[BOXES] = capacity * ETP_BOX_COLUMNS * sizeof(float);
        if (bytes[DETECTOR] == 0 || config->metres) return 0;
    }
    for (int i = 0; i < PIECES; i++) {
        bytes[i] = (bytes[i] + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
        total += bytes[i];
    }
    return total;
}

size_t etp_size(const etp_config *config)
{
    size_t bytes[PIECES];
    return measure(config, bytes);
}

etp_pipeline *etp_init(void *block, size_t size, const etp_config *config, etp_send *send, void *user)
{
    size_t bytes[PIECES];
    void *pieces[PIECES];
    const size_t needed = measure(config, bytes);
    if (!block || needed == 0 || size < needed) return NULL;
    char *next = (char *)block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT) % ALIGNMENT;
    for (int i = 0; i < PIECES; next += bytes[i++]) pieces[i] = next;

    etp_pipeline *p = memset(pieces[STATE], 0, sizeof *p);
    p->config = *config;
    p->tracker = et_tracker_init(pieces[TRACKER], bytes[TRACKER], &config->tracker);
    p->tracks = pieces[TRACKS];
    if (config->detector_calls) {
        p->detector = config->detector_calls->init(pieces[DETECTOR], bytes[DETECTOR], &config->detector);
        p->regions = pieces[REGIONS];
        p->boxes = pieces[BOXES];
    }
    p->frame_time_s = p->clock_s = -HUGE_VAL;
    p->send = send;
    p->user = user;
    etp_send_heartbeat(p, ETW_STARTED);
    return p;
}

const et_tracker *etp_tracker(const etp_pipeline *p)
{
    return p->tracker;
}

void etp_close(etp_pipeline *p)
{
    et_tracker_reset(p->tracker);
    etp_send_ends(p);
    etp_send_heartbeat(p, ETW_STOPPED);
}
