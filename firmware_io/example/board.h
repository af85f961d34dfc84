/* All that the examples ask of a board. mps2_an500.c is the one for QEMU; write another for yours. */
#ifndef BOARD_H
#define BOARD_H

#include "et_wire.h"

/* The UART to the other end. Both wait. */
unsigned board_read(void);
void board_write(const etw_octet *octets, unsigned count);

/* Whether board_read would return at once. QEMU holds octets back until they are read; a real UART does not,
 * so let its interrupt keep those that come during a frame in a ring buffer. A board may leave this one out:
 * tracker.elf then takes no commands. */
int board_can_read(void);

/* A second UART, for people. */
void board_print(const char *text);

typedef struct {
    const void *pixels; /* 8-bit grey, with no padding */
    int_least32_t width, height;
    double time_s;
} board_frame;

/* Frame `index`, from 0. Returns 0 when there is none. */
int board_camera(uint_least32_t index, board_frame *frame);

#endif
