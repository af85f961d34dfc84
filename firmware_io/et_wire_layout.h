/* What the encoder and the decoder share: sizes in octets, and the CRC. Not for users. */
#ifndef ET_WIRE_LAYOUT_H
#define ET_WIRE_LAYOUT_H

#include "et_wire.h"

enum { HEADER_SIZE = 4, CRC_SIZE = 4 };
enum { HEARTBEAT_SIZE = 9 + 4 * ETW_COUNTERS, COMMAND_SIZE = 21, ACK_SIZE = 10 };
enum { RUN_SIZE = 13 };         /* the run id and the clock, which may follow a heartbeat's counters */
enum { REPORT_LAYOUT_AT = 20 }; /* the record size and the three shifts, within a report's body */
enum { MAX_POSITION_SHIFT = 8, MAX_SIZE_SHIFT = 15, MAX_VELOCITY_SHIFT = 15 }; /* what keeps to 32 bits */

static inline unsigned report_size(unsigned flags)
{
    return flags & ETW_METRES ? 31u : 23u;
}

static inline unsigned record_size(unsigned flags)
{
    const unsigned uncertainty = !(flags & ETW_UNCERTAINTY) ? 0u : flags & ETW_METRES ? 5u : 2u;
    return 19u + (flags & ETW_METRES ? 3u : 0u) + (flags & ETW_ANGLES ? 6u : 0u) + uncertainty +
           (flags & ETW_CONFIDENCE ? 1u : 0u) + (flags & ETW_SENSORS ? 2u : 0u);
}

/* A standard deviation is one octet, a tiny float: 4 bits of exponent over 4 of mantissa. */
static inline int_least32_t sigma_of(unsigned code)
{
    return (int_least32_t)(16u + (code & 15u)) << (code >> 4);
}

/* CRC-32 as in zlib and Ethernet. It starts at 0, and a packet with its CRC comes to CRC_OF_WHOLE. */
#define CRC_OF_WHOLE 0x2144DF1Cul

static inline uint_least32_t crc_with(uint_least32_t crc, unsigned octet)
{
    static const uint_least32_t nibbles[16] = {0x00000000ul, 0x1DB71064ul, 0x3B6E20C8ul, 0x26D930ACul,
                                               0x76DC4190ul, 0x6B6B51F4ul, 0x4DB26158ul, 0x5005713Cul,
                                               0xEDB88320ul, 0xF00F9344ul, 0xD6D6A3E8ul, 0xCB61B38Cul,
                                               0x9B64C2B0ul, 0x86D3D2D4ul, 0xA00AE278ul, 0xBDBDF21Cul};
    const uint_least32_t ones = 0xFFFFFFFFul;
    crc ^= ones ^ octet;
    crc = (crc >> 4) ^ nibbles[crc & 15u];
    crc = (crc >> 4) ^ nibbles[crc & 15u];
    return crc ^ ones;
}

#endif
