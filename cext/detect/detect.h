/* Small-target detection: a grey frame in, boxes out.
 *
 *     etd_config config = etd_defaults(640, 512);
 *     etd_detector *detector = etd_init(block, etd_size(&config), &config);
 *     ...
 *     etd_image image = {pixels, 640, 512, 640, ETD_U8};
 *     etd_region regions[64];
 *     etd_result result;
 *     int count = etd_detect(detector, &image, regions, 64, &result);
 *
 * Build      Compile every .c file in this folder as C99, with no special flag. Needs <string.h> and sqrtf.
 * Memory     The caller owns the one block. Nothing is allocated, nothing recurses, and the stack stays under
 *            2 KB. ETD_LOCAL needs about 2.5 bytes a pixel, and 4.5 more with `history`; ETD_REFERENCE 9 KB
 *            and 70 bytes a column, and 256 KB more for 16-bit frames.
 * Threads    There is no global state. One detector serves one thread at a time.
 * Time       Linear in pixels, whatever the frame holds.
 * Pixels     Pixel (0, 0) covers 0..1 in x and y, so a box's width is x2 - x1.
 */
#ifndef ETD_DETECT_H
#define ETD_DETECT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ETD_MAX_SIDE_PX 16384
#define ETD_CELL_PX 4         /* background and clutter are kept for square cells of this side */
#define ETD_UNSURE_PX 1000.0f /* as an error: the camera may have turned by any amount */
#define ETD_ERROR_ARGUMENT (-1)

typedef enum { ETD_U8 = 1, ETD_U16 = 2, ETD_F32 = 4 } etd_depth; /* the value is the bytes of a pixel */
typedef enum { ETD_BRIGHT = 1, ETD_DARK = 2, ETD_BOTH = 3 } etd_polarity;
typedef enum {
    ETD_LOCAL,    /* contrast with the local background, against local clutter */
    ETD_REFERENCE /* LC saliency: contrast with the whole frame */
} etd_method;

typedef struct {
    const void *pixels; /* the top left one, aligned for its type */
    int32_t width, height;
    ptrdiff_t stride_bytes; /* from one row to the next; may be negative */
    etd_depth depth;
} etd_image;

typedef struct {
    float score;          /* 0..1 from etd_detect */
    float x1, y1, x2, y2; /* ETD_LOCAL moves the box by up to half a pixel, towards the centre */
    float x, y;           /* centre of mass */
} etd_region;

typedef struct {
    int32_t width, height; /* of every frame */
    etd_depth depth;       /* the deepest frame: ETD_U8 or ETD_U16 */
    etd_method method;
    etd_polarity polarity;
    float sensitivity;                /* 0..1; each 0.25 more halves the contrast that a target needs */
    int32_t min_size_px, max_size_px; /* of a region's longer side */
    float strong_level, weak_level;   /* ETD_REFERENCE: the two thresholds, on saliency scaled to 0..255 */
    int camera_motion;                /* ETD_LOCAL: estimate the shift between frames */
    int scalar;                       /* use no vector kernel; the results are the same */
    int overlay;                      /* ETD_LOCAL: learn burnt-in text and reticles, and leave them out */
    int history; /* ETD_LOCAL: keep earlier frames, to find faint targets and those over ground */
} etd_config;

typedef struct {
    int32_t dropped; /* the weakest regions, which did not fit */
    int frozen; /* the picture only repeats the last, as behind a thermal shutter: the regions are stale */
    int has_shift;
    float shift_x, shift_y; /* how far the scene moved in the picture since the previous frame */
    float roll_rad;         /* and how far it turned clockwise, */
    float zoom;             /* and grew, both about the picture's centre; 1 is no change */
    float shift_error_px;   /* one standard deviation, or ETD_UNSURE_PX */
} etd_result;

/* Pictures of the steps, for people. Each has width * height values and no padding. */
typedef struct {
    float *contrast; /* the frame less its background, in grey levels */
    float *saliency; /* ETD_REFERENCE: 0..255. ETD_LOCAL: contrast over clutter */
    uint8_t *marks;  /* 1 for a weak pixel, 2 for a strong one, 3 for overlay */
} etd_stages;

typedef struct etd_detector etd_detector;

/* ETD_LOCAL, both polarities, 8 bits. */
etd_config etd_defaults(int32_t width, int32_t height);

/* Bytes that etd_init needs, or 0 if the configuration is out of range. */
size_t etd_size(const etd_config *config);

/* Lays a detector out in `block`, which may have any alignment and must not move afterwards.
 * Returns NULL if the block is too small or the configuration is out of range. */
etd_detector *etd_init(void *block, size_t size, const etd_config *config);

/* Writes the best `capacity` regions, best first, and returns their count or ETD_ERROR_ARGUMENT.
 * The image is not kept. `result` may be NULL. */
int32_t etd_detect(etd_detector *detector, const etd_image *image, etd_region *regions, int32_t capacity,
                   etd_result *result);

/* Forgets earlier frames: the next one is unrelated. */
void etd_reset(etd_detector *detector);

/* Returns 0, or ETD_ERROR_ARGUMENT outside 0..1. */
int etd_set_sensitivity(etd_detector *detector, float sensitivity);

/* Makes etd_detect fill these pictures too, which is slow. They stay the caller's. NULL stops it. */
void etd_set_stages(etd_detector *detector, const etd_stages *stages);

/* "avx2", "neon" or "scalar": the kernels that this processor gets. */
const char *etd_kernels_name(void);

/* One row of 8-bit blue, green, red pixels as luma. */
void etd_grey_row(const uint8_t *bgr, uint8_t *grey, int32_t width);

/* The dual threshold and region growing alone, on any map: the 8-connected regions of values >= weak that
 * hold a value >= strong. A region's score is its highest value. `block` has etd_grow_size(width) bytes.
 * Returns as etd_detect does. */
size_t etd_grow_size(int32_t width);
int32_t etd_grow_regions(void *block, const etd_image *map, float strong, float weak, etd_region *regions,
                         int32_t capacity);

#ifdef __cplusplus
}
#endif
#endif
