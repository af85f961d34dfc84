/* Frames in, packets out: follows a drawn spot, and prints what a receiver would decode.
 * docs/firmware.md says how to build it. */
#include <stdio.h>
#include <stdlib.h>

#include "et_pipeline.h"

enum { WIDTH = 160, HEIGHT = 120, FRAMES = 20 };

/* Stands in for a UART and the receiver at its other end. */
static void print_tracks(void *decoder, const etw_octet *packet, unsigned length)
{
    etw_message message;
    etw_track track;
    while (length--)
        if (etw_decode(decoder, *packet++, &message) == ETW_REPORT)
            for (unsigned i = 0; etw_track_at(decoder, &message, i, &track); i++)
                printf("frame %d: track %d at %.0f, %.0f\n", (int)message.as.report.frame, track.number,
                       (double)track.x / ETW_UNIT, (double)track.y / ETW_UNIT);
}

int main(void)
{
    static unsigned char block[ETP_BLOCK_BYTES(WIDTH, HEIGHT, 64) + ETP_HISTORY_BYTES(WIDTH, HEIGHT)];
    static unsigned char pixels[HEIGHT][WIDTH];
    static etw_decoder decoder;
    etp_config config;
    etp_preset(&config, "ir"); /* warm targets, with room for 64 */
    etp_use_detector(&config, WIDTH, HEIGHT);
    etp_pipeline *pipeline = etp_init(block, sizeof block, &config, print_tracks, &decoder);
    if (!pipeline) return 1;

    for (int frame = 1; frame <= FRAMES; frame++) {
        for (int y = 0; y < HEIGHT; y++) /* a noisy sky, and a 4 x 4 spot that moves 3 pixels a frame */
            for (int x = 0, left = 18 + 3 * frame; x < WIDTH; x++)
                pixels[y][x] = rand() % 5 + (x >= left && x < left + 4 && y >= 58 && y < 62 ? 170 : 80);
        etp_frame(pipeline, &(etd_image){pixels, WIDTH, HEIGHT, WIDTH, ETD_U8}, frame / 30.0);
    }
    etp_close(pipeline);
    return 0;
}
