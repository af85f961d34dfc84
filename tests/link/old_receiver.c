/* Firmware in the field: built with golden/decoder-v1, it prints what that makes of standard input. */
#include <stdio.h>

#include "et_wire.h"

int main(void)
{
    static etw_decoder decoder;
    etw_message message;
    etw_track track;
    for (int octet; (octet = getchar()) != EOF;) {
        const etw_type type = etw_decode(&decoder, (unsigned)octet, &message);
        if (type == ETW_HEARTBEAT)
            printf("heartbeat %u %lu\n", (unsigned)message.as.heartbeat.flags,
                   (unsigned long)message.as.heartbeat.counters[ETW_FRAMES]);
        if (type == ETW_ACK)
            printf("ack %lu %u\n", (unsigned long)message.as.ack.token, (unsigned)message.as.ack.result);
        for (unsigned i = 0; type == ETW_ENDS && i < message.as.end_count; i++)
            printf("end %u\n", (unsigned)etw_end_at(&decoder, &message, i));
        for (unsigned i = 0; type == ETW_REPORT && etw_track_at(&decoder, &message, i, &track); i++)
            printf("track %lu %u %ld %ld %ld %ld\n", (unsigned long)message.as.report.frame,
                   (unsigned)track.number, (long)track.x, (long)track.y, (long)track.w, (long)track.vy);
    }
    printf("lost %lu %lu\n", (unsigned long)decoder.bad, (unsigned long)decoder.missing);
    return 0;
}
