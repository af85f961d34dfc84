/* The whole job on the microcontroller, from static memory: frames and commands in, native packets out. */
#include "board.h"
#include "console.h"
#include "et_pipeline.h"

#ifdef OWN_SETTINGS
#include "settings.h" /* written by export_settings.py */

static void configure(etp_config *config)
{
    *config = (etp_config){.detector = DETECTOR_SETTINGS, .tracker = TRACKER_SETTINGS};
    etp_use_detector(config, DETECTOR_SETTINGS.width, DETECTOR_SETTINGS.height);
}
#else
#define CAPACITY 64 /* as in every preset */
#define PIPELINE_BYTES ETP_BLOCK_BYTES(WIDTH, HEIGHT, CAPACITY)

static void configure(etp_config *config) /* the Makefile defines the four names */
{
    etp_preset(config, PRESET);
    etp_use_detector(config, WIDTH, HEIGHT);
    config->tracker.frame_rate = RATE_HZ;
    config->detector.history = 0; /* whole earlier frames would take 4 more bytes a pixel */
}
#endif

/* Stands in where the board has none. */
__attribute__((weak)) int board_can_read(void)
{
    return 0;
}

static void send(void *user, const etw_octet *packet, unsigned length)
{
    (void)user;
    board_write(packet, length);
}

static void print_bytes(const char *name, size_t bytes)
{
    print_line(name, (int_least32_t[]){(int_least32_t)bytes}, 1);
}

int main(void)
{
    static char block[PIPELINE_BYTES];
    etp_config config;
    board_frame frame;
    configure(&config);
    print_bytes("pipeline_bytes", etp_size(&config));
    print_bytes("detector_bytes", etd_size(&config.detector));
    et_tracker_config blind = config.tracker;
    blind.looks = 0;
    print_bytes("tracker_bytes", et_tracker_size(&blind));
    print_bytes("looks_bytes", et_tracker_size(&config.tracker) - et_tracker_size(&blind));
    etp_pipeline *pipeline = etp_init(block, sizeof block, &config, send, NULL);
    if (!pipeline) return 1;

    for (uint_least32_t index = 0; board_camera(index, &frame); index++) {
        const etd_image image = {frame.pixels, frame.width, frame.height, frame.width, ETD_U8};
        while (board_can_read()) etp_receive(pipeline, &(etw_octet){(etw_octet)board_read()}, 1);
        if (etp_frame(pipeline, &image, frame.time_s) == ETP_INVALID) return 1;
    }
    etp_close(pipeline);
    return 0;
}
