/* Fuzzes the decoder, commands included. Alone it runs seeded inputs; with -DLIBFUZZER, clang drives it.
 * Each input goes in as noise, and again as a packet with a good CRC, so that it reaches the parsers. */
#include <stdio.h>
#include <stdlib.h>

#include "et_wire_layout.h"

#define REQUIRE(condition)                                                                                   \
    (void)((condition) || (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), abort(), 0))
#define LONGEST 600
#define FLAGS_AT 12 /* within a report's body */

static unsigned long accepted[ETW_ACK + 1], tracks_read;

static etw_type feed(etw_decoder *decoder, unsigned octet)
{
    etw_message message;
    etw_track track;
    etw_octet again[ETW_MAX_FRAMED];
    etw_type type = etw_decode(decoder, octet, &message);
    accepted[type]++;
    for (unsigned i = 0; type && etw_track_at(decoder, &message, i, &track); i++, tracks_read++) {
        etw_report one = message.as.report;
        one.count = 1;
        REQUIRE(i < ETW_MAX_TRACKS && track.w >= 0 && etw_encode_report(again, 0, &one, &track));
    }
    for (unsigned i = 0; type == ETW_ENDS && i < message.as.end_count; i++)
        REQUIRE(i < 252), etw_end_at(decoder, &message, i);
    return type;
}

static void feed_framed(etw_decoder *decoder, const unsigned char *packet, size_t size)
{
    feed(decoder, 0);
    for (size_t at = 0; at <= size;) {
        unsigned run = 0;
        while (run < 254 && at + run < size && packet[at + run]) run++;
        feed(decoder, run + 1);
        for (unsigned i = 0; i < run; i++) feed(decoder, packet[at++]);
        at += run < 254;
    }
    feed(decoder, 0);
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
    static const etw_command ping = {.token = 1, .code = ETW_PING};
    etw_decoder *decoder = calloc(1, sizeof *decoder); /* on the heap, where ASan guards its end */
    unsigned char packet[LONGEST + CRC_SIZE];
    etw_octet line[ETW_MAX_FRAMED];
    uint_least32_t crc = 0;
    etw_type last = ETW_NOTHING;

    size = size < LONGEST ? size : LONGEST;
    for (size_t i = 0; i < size; i++) crc = crc_with(crc, packet[i] = data[i]);
    for (size_t i = 0; i < CRC_SIZE; i++) packet[size + i] = (unsigned char)(crc >> 8 * i);
    feed_framed(decoder, packet, size + CRC_SIZE);
    REQUIRE(size + CRC_SIZE <= ETW_MAX_PACKET || decoder->packets == 0);

    for (size_t i = 0; i < size; i++) feed(decoder, data[i]);
    for (unsigned i = 0, length = etw_encode_command(line, 0, &ping); i < length; i++)
        last = feed(decoder, line[i]);
    REQUIRE(last == ETW_COMMAND); /* whatever came before, the next whole packet decodes */
    free(decoder);
    return 0;
}

#ifndef LIBFUZZER
static unsigned below(unsigned limit)
{
    static uint_least64_t state = 1;
    state = state * 6364136223846793005ull + 1442695040888963407ull;
    return (unsigned)(state >> 33 & 0x7FFFFFFF) % limit;
}

int main(void)
{
    unsigned char data[LONGEST] = {0};
    for (long round = 0; round < 40000; round++) {
        unsigned size = below(round % 2 ? LONGEST : 80), small = below(4);
        for (unsigned i = 0; i < size; i++) /* small values make plausible counts and record sizes */
            data[i] = (unsigned char)(below(4) < small ? below(32) : below(256));
        data[0] = below(16) ? ETW_VERSION : 2;
        data[1] = (unsigned char)below(ETW_ACK + 2);
        if (below(2)) { /* a report's count and record size, near what its length allows */
            unsigned record = record_size(data[HEADER_SIZE + FLAGS_AT]);
            data[HEADER_SIZE + REPORT_LAYOUT_AT - 1] = (unsigned char)below(size / record + 2);
            data[HEADER_SIZE + REPORT_LAYOUT_AT] = (unsigned char)(record - 1 + below(6));
        }
        LLVMFuzzerTestOneInput(data, size);
    }
    for (int type = ETW_REPORT; type <= ETW_ACK; type++) REQUIRE(accepted[type] > 100);
    REQUIRE(tracks_read > 1000);
    return 0;
}
#endif
