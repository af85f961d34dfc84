/* A line of numbers on the console, without printf. */
#ifndef CONSOLE_H
#define CONSOLE_H

#include "board.h"

static void print_number(int_least32_t value)
{
    char text[13], *at = text + sizeof text;
    uint_least32_t size = value < 0 ? 0u - (uint_least32_t)value : (uint_least32_t)value;
    *--at = 0;
    do *--at = (char)('0' + size % 10);
    while (size /= 10);
    if (value < 0) *--at = '-';
    *--at = ' ';
    board_print(at);
}

static void print_line(const char *name, const int_least32_t *values, unsigned count)
{
    board_print(name);
    while (count--) print_number(*values++);
    board_print("\n");
}

#endif
