/* The edgetrack wire protocol, version 1, in both directions. docs/protocol.md is the specification.
 *
 *     static etw_decoder decoder;                  (all zeros is a fresh decoder)
 *     etw_message message;
 *     for each octet from the UART:
 *         if (etw_decode(&decoder, octet, &message) == ETW_REPORT)
 *             for (i = 0; etw_track_at(&decoder, &message, i, &track); i++)
 *                 use(track.number, track.x, track.y);
 *
 * Files    et_wire_decode.c receives and et_wire_encode.c sends. Either builds alone.
 * Needs    C99 and <stdint.h>. No C library, allocation, floating point, recursion or global state.
 * Ports    Any byte order, an int of 16 bits or more, and a char of 8 bits or more. Each octet of the line
 *          lies in the low 8 bits of one etw_octet.
 * Threads  One at a time for each decoder. An octet takes constant time, so an interrupt may feed it.
 * Units    Lengths are in 1/256 of a pixel, or of a metre with ETW_METRES; velocities the same, a second. */
#ifndef ET_WIRE_H
#define ET_WIRE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef ETW_OCTET
#define ETW_OCTET uint_least8_t
#endif
typedef ETW_OCTET etw_octet;

#define ETW_VERSION 1
#define ETW_MAX_PACKET 512 /* octets, before framing */
#define ETW_MAX_FRAMED 517 /* on the line: the room that every etw_encode function may use */
#define ETW_MAX_TRACKS 25  /* in one packet */
#define ETW_MAX_ENDS 250   /* in one packet */
#define ETW_UNIT 256       /* one pixel or one metre */
#define ETW_DEGREE 10000
#define ETW_CORRELATED 32767 /* a correlation of 1 */
#define ETW_MAX_CLASS 4094

typedef enum { ETW_NOTHING, ETW_REPORT, ETW_ENDS, ETW_HEARTBEAT, ETW_COMMAND, ETW_ACK } etw_type;
enum { ETW_ACTIVE = 1, ETW_COASTING, ETW_MERGED }; /* a track's state */
/* A report's flags. */
enum {
    ETW_LAST_PART = 1,
    ETW_METRES = 2,
    ETW_ANGLES = 4,
    ETW_UNCERTAINTY = 8,
    ETW_CONFIDENCE = 16,
    ETW_SENSORS = 32,
    ETW_TRUE = 64 /* the angles count from north and the horizon */

};
enum { ETW_STARTED = 1, ETW_STOPPED = 2, ETW_SOURCE_LOST = 4, ETW_TURNS = 8 }; /* a heartbeat's flags */
enum {
    ETW_PING = 1,
    ETW_PRIMARY,
    ETW_START,
    ETW_DROP,
    ETW_SENSITIVITY,
    ETW_RESET,
    ETW_START_AT
}; /* a command's code */
enum { ETW_DONE, ETW_UNSUPPORTED, ETW_INVALID, ETW_NO_TRACK, ETW_FULL }; /* an ack's result */
enum {                                                                   /* a heartbeat's counters */
       ETW_FRAMES,
       ETW_FRAMES_DROPPED,
       ETW_FRAMES_UNREADABLE,
       ETW_FRAMES_LATE,
       ETW_SOURCE_REOPENS,
       ETW_DETECTIONS_DROPPED,
       ETW_NUMBERS_REFUSED,
       ETW_REPORTS_SENT,
       ETW_REPORTS_DROPPED,
       ETW_LINK_REOPENS,
       ETW_COMMANDS,
       ETW_BAD_PACKETS,
       ETW_COUNTERS
};

typedef struct {
    uint_least16_t number, state;
    uint_least16_t score;             /* 0..255 for 0..1 */
    int_least16_t class_id;           /* or -1 */
    int_least32_t x, y, w, h, vx, vy; /* x and y are the centre */
    int_least32_t offset_ms;          /* ETW_METRES: when the position holds, less the report's time */
    int_least32_t azimuth, elevation; /* ETW_ANGLES: right of and above the lens's axis, in 1/ETW_DEGREE */
    /* With ETW_UNCERTAINTY; otherwise 0. In pixels the error is round: sigma_y is sigma_x. */
    int_least32_t sigma_x, sigma_y;  /* standard deviations of the centre's error, to 3% */
    int_least16_t correlation;       /* of those two, in 1/ETW_CORRELATED */
    uint_least16_t quality;          /* 0..255 for 0..1 */
    uint_least16_t class_confidence; /* ETW_CONFIDENCE: 0..255 for 0..1 */
    uint_least16_t sensors; /* ETW_SENSORS: a bit for each of a site's sensors that holds the track */
} etw_track;

/* One part of one frame's report. */
typedef struct {
    int_least64_t time_us; /* of capture */
    uint_least32_t frame;
    int_least32_t own_x, own_y; /* ETW_METRES: where the radar is */
    uint_least16_t flags;
    uint_least16_t part;    /* from 0 */
    uint_least16_t primary; /* a track's number, or 0 */
    uint_least16_t total;   /* tracks in the frame. If the parts hold fewer, tracks are taking turns. */
    uint_least16_t count;   /* tracks in this part */
} etw_report;

typedef struct {
    uint_least32_t uptime_s;
    uint_least32_t counters[ETW_COUNTERS];
    uint_least16_t flags;
    uint_least16_t width_px, height_px; /* or 0 */
    /* Another in each run: when it changes, forget all tracks. 0 from a tracker that has none, and then no
     * clock. */
    uint_least32_t run_id;
    uint_least16_t has_clock;
    int_least64_t clock_us; /* the time of sending, on the clock of the reports' time_us */
} etw_heartbeat;

typedef struct {
    uint_least32_t token; /* new for each command, and the same when one is sent again */
    int_least32_t arguments[4];
    uint_least16_t code;
} etw_command;

typedef struct {
    uint_least32_t token;
    int_least32_t value;
    uint_least16_t code, result;
} etw_ack;

typedef struct {
    etw_type type;
    uint_least16_t sequence;
    union {
        etw_report report;
        uint_least16_t end_count;
        etw_heartbeat heartbeat;
        etw_command command;
        etw_ack ack;
    } as;
} etw_message;

typedef struct {
    uint_least32_t packets; /* good ones */
    uint_least32_t bad;     /* damaged, cut short, too long or malformed */
    uint_least32_t missing; /* gaps in the tracker's sequence numbers, whatever the cause */
    uint_least32_t unknown; /* whole, but of a later version or type */
    /* The rest is private. */
    uint_least32_t crc;
    uint_least16_t length, run, zero_follows, in_packet, expected, has_expected;
    etw_octet octets[ETW_MAX_PACKET];
} etw_decoder;

/* Takes one octet. If that completes a good packet, fills `message` and returns its type. */
etw_type etw_decode(etw_decoder *decoder, unsigned octet, etw_message *message);

/* The items of the message just decoded. Read them before the next octet. Both return 0 past the last. */
int etw_track_at(const etw_decoder *decoder, const etw_message *message, unsigned index, etw_track *track);
uint_least16_t etw_end_at(const etw_decoder *decoder, const etw_message *message, unsigned index);

/* How many tracks one part holds, and the most octets that a part of `count` tracks takes on the line. */
unsigned etw_tracks_in_part(unsigned flags);
unsigned etw_part_size(unsigned flags, unsigned count);

/* Each writes one packet, ready for the line, and returns its length, or 0 if there are too many items.
 * A value past its field's range is sent as the nearest one in range. */
unsigned etw_encode_report(etw_octet *out, unsigned sequence, const etw_report *report,
                           const etw_track *tracks);
unsigned etw_encode_ends(etw_octet *out, unsigned sequence, const uint_least16_t *numbers, unsigned count);
unsigned etw_encode_heartbeat(etw_octet *out, unsigned sequence, const etw_heartbeat *heartbeat);
unsigned etw_encode_command(etw_octet *out, unsigned sequence, const etw_command *command);
unsigned etw_encode_ack(etw_octet *out, unsigned sequence, const etw_ack *ack);

#ifdef __cplusplus
}
#endif
#endif
