/* Start-up, UARTs and a stand-in camera for the Cortex-M7 of qemu-system-arm -M mps2-an500. */
#include "board.h"

typedef struct {
    volatile uint32_t data, state, control, clear_interrupt, baud_divider;
} uart;

/* What QEMU's loader device has put in memory in place of a camera. */
typedef struct {
    uint32_t width, height, count, rate_hz;
    uint8_t pixels[];
} recording;

#define LINE ((uart *)0x40004000)
#define CONSOLE ((uart *)0x40005000)
#define RECORDING ((const recording *)0x60000000)
#define REGISTER(address) (*(volatile uint32_t *)(address))
#define NVIC_ENABLE REGISTER(0xE000E100)
#define NVIC_CLEAR_PENDING REGISTER(0xE000E280)
#define AIRCR REGISTER(0xE000ED0C)
#define CPACR REGISTER(0xE000ED88)

enum { TX_FULL = 1, RX_FULL = 2 };                  /* state */
enum { TX_ON = 1, RX_ON = 2, RX_INTERRUPT_ON = 8 }; /* control */
enum { RX_INTERRUPT = 2, LINE_RX_IRQ = 1, DIVIDER = 25000000 / 115200 };

extern uint32_t data_source[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);
void start(void);

static void put(uart *port, unsigned octet)
{
    while (port->state & TX_FULL) {
    }
    port->data = octet;
}

int board_can_read(void)
{
    return LINE->state & RX_FULL;
}

unsigned board_read(void)
{
    while (!board_can_read()) {
        __asm__ volatile("wfi"); /* a pending interrupt wakes the core, though interrupts are masked */
        LINE->clear_interrupt = RX_INTERRUPT;
        NVIC_CLEAR_PENDING = LINE_RX_IRQ;
    }
    return LINE->data;
}

void board_write(const etw_octet *octets, unsigned count)
{
    while (count--) put(LINE, *octets++);
}

void board_print(const char *text)
{
    while (*text) put(CONSOLE, (unsigned char)*text++);
}

int board_camera(uint_least32_t index, board_frame *frame)
{
    if (index >= RECORDING->count) return 0;
    frame->width = (int_least32_t)RECORDING->width;
    frame->height = (int_least32_t)RECORDING->height;
    frame->pixels = RECORDING->pixels + index * RECORDING->width * RECORDING->height;
    frame->time_s = (double)index / RECORDING->rate_hz;
    return 1;
}

/* Asks for a reset, which under -no-reboot ends QEMU. */
static void stop(void)
{
    while ((LINE->state | CONSOLE->state) & TX_FULL) {
    }
    AIRCR = 0x05FA0004;
    for (;;) {
    }
}

static void fault(void)
{
    board_print("fault\n");
    stop();
}

void start(void)
{
    CPACR |= 0xFu << 20; /* the floating-point unit */
    __asm__ volatile("dsb; isb; cpsid i");
    for (uint32_t *to = data_start, *from = data_source; to < data_end;) *to++ = *from++;
    for (uint32_t *to = bss_start; to < bss_end;) *to++ = 0;
    LINE->baud_divider = CONSOLE->baud_divider = DIVIDER;
    LINE->control = TX_ON | RX_ON | RX_INTERRUPT_ON;
    (void)LINE->data; /* QEMU offers input only once the receiver has been read */
    CONSOLE->control = TX_ON;
    NVIC_ENABLE = LINE_RX_IRQ;
    board_print("ready\n");
    board_print(main() ? "failed\n" : "done\n");
    stop();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, start, fault, fault};
