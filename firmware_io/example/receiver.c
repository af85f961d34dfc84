/* The DSP's side: prints what the tracker reports, and picks the first track as the primary one. */
#include "board.h"
#include "console.h"

#define RESEND_AFTER_REPORTS 12

static etw_decoder decoder;
static etw_command pick; /* its code is 0 until there is a track to pick */
static int acknowledged;

/* The same token each time, so the tracker obeys once however many copies arrive. */
static void send_until_acknowledged(void)
{
    static etw_octet packet[ETW_MAX_FRAMED];
    static unsigned reports, sequence;
    if (pick.code && !acknowledged && reports++ % RESEND_AFTER_REPORTS == 0)
        board_write(packet, etw_encode_command(packet, sequence++, &pick));
}

static void on_report(const etw_message *message)
{
    const etw_report *report = &message->as.report;
    etw_track t;
    print_line("report", (int_least32_t[]){(int_least32_t)report->frame, report->primary}, 2);
    for (unsigned i = 0; etw_track_at(&decoder, message, i, &t); i++) {
        print_line("track", (int_least32_t[]){t.number, t.state, t.x, t.y, t.w, t.h, t.vx, t.vy}, 8);
        if (!pick.code)
            pick = (etw_command){.token = report->frame, .code = ETW_PRIMARY, .arguments = {t.number}};
    }
    send_until_acknowledged();
}

int main(void)
{
    for (;;) {
        etw_message message;
        switch (etw_decode(&decoder, board_read(), &message)) {
        case ETW_REPORT:
            on_report(&message);
            break;
        case ETW_ENDS:
            for (unsigned i = 0; i < message.as.end_count; i++)
                print_line("end", (int_least32_t[]){etw_end_at(&decoder, &message, i)}, 1);
            break;
        case ETW_ACK:
            acknowledged |= message.as.ack.token == pick.token;
            print_line("ack", (int_least32_t[]){message.as.ack.result, message.as.ack.value}, 2);
            break;
        case ETW_HEARTBEAT:
            if (message.as.heartbeat.flags & ETW_STOPPED) return decoder.bad || decoder.missing;
            break;
        default:
            break;
        }
    }
}
