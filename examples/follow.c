/* Detects a drawn spot, tracks it, and sends it through the wire protocol and back.
 * docs/firmware.md says how to build it. */
#include <stdio.h>
#include <stdlib.h>

#include "detect.h"
#include "et_track.h"
#include "et_wire.h"

enum { WIDTH = 160, HEIGHT = 120, FRAMES = 20, MOST = 64 };

static unsigned char pixels[HEIGHT][WIDTH];

/* A noisy sky, and a 4 x 4 spot that moves 3 pixels a frame. */
static void draw(int frame)
{
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) {
            int left = 18 + 3 * frame, in_spot = x >= left && x < left + 4 && y >= 58 && y < 62;
            pixels[y][x] = (unsigned char)(80 + rand() % 5 + 90 * in_spot);
        }
}

static void send_and_receive(int frame, const et_track *track)
{
    static etw_decoder decoder;
    etw_octet line[ETW_MAX_FRAMED];
    etw_message message;
    etw_report report = {.frame = (uint_least32_t)frame, .flags = ETW_LAST_PART, .total = 1, .count = 1};
    etw_track got, sent = {.number = (uint_least16_t)track->number,
                           .state = ETW_ACTIVE,
                           .class_id = -1,
                           .x = (int_least32_t)(track->x * ETW_UNIT),
                           .y = (int_least32_t)(track->y * ETW_UNIT)};
    unsigned length = etw_encode_report(line, (unsigned)frame, &report, &sent);
    for (unsigned i = 0; i < length; i++)
        if (etw_decode(&decoder, line[i], &message) && etw_track_at(&decoder, &message, 0, &got))
            printf("frame %d: track %d at %.0f, %.0f\n", frame, got.number, (double)got.x / ETW_UNIT,
                   (double)got.y / ETW_UNIT);
}

int main(void)
{
    etd_config looking = etd_defaults(WIDTH, HEIGHT);
    et_tracker_config following = et_tracker_defaults(); /* room for 64 tracks */
    void *blocks[2] = {malloc(etd_size(&looking)), malloc(et_tracker_size(&following))};
    etd_detector *detector = etd_init(blocks[0], etd_size(&looking), &looking);
    et_tracker *tracker = et_tracker_init(blocks[1], et_tracker_size(&following), &following);
    if (!detector || !tracker) return 1;

    for (int frame = 1; frame <= FRAMES; frame++) {
        const etd_image image = {pixels, WIDTH, HEIGHT, WIDTH, ETD_U8};
        etd_region regions[MOST];
        float points[2 * MOST];
        et_track tracks[MOST];

        draw(frame);
        et_detections found = {points, etd_detect(detector, &image, regions, MOST, NULL), 2, NULL};
        for (int i = 0; i < found.count; i++) points[2 * i] = regions[i].x, points[2 * i + 1] = regions[i].y;
        et_tracker_update(tracker, &(et_moment){.time_s = frame / 30.0}, &found);
        if (et_tracker_report(tracker, tracks)) send_and_receive(frame, &tracks[0]);
    }
    free(blocks[0]);
    free(blocks[1]);
    return 0;
}
