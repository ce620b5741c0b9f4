/* The part of port.h that is the same on every bare-metal Cortex-M. */
#include "chip.h"

#define ICSR REGISTER(0xE000ED04)
#define SHPR3 REGISTER(0xE000ED20)
#define PENDSV_SET (1u << 28)
#define PENDSV_CLEAR (1u << 27)
#define PENDSV_LOWEST (0xFFu << 16)

/* Positions run freely. Each has one writer. */
static volatile uint8_t received[APP_RX_BYTES], to_send[APP_TX_BYTES];
static volatile uint16_t received_head, received_tail, send_head, send_tail;

static volatile uint32_t ticks_left = UINT32_MAX;
static volatile bool pacing;

/* The tick feeds the hardware watchdog, and keeps the longer, adjustable count itself. */
void port_tick(void) {
    if (--ticks_left == 0)
        restart_chip();
    chip_feed_watchdog();
#ifdef TICKS_PER_FRAME
    static uint32_t ticks;
    if (++ticks == TICKS_PER_FRAME) {
        ticks = 0;
        port_request_sample();
    }
#endif
}

void port_watchdog(uint8_t seconds) { ticks_left = seconds * (TICK_MILLIHZ / 1000); }

void port_request_sample(void) {
    if (pacing)
        ICSR = PENDSV_SET;
}

#if APP_HAS_FRONTEND
void pendsv_handler(void) { app_sample(); }

void port_pace(bool on) {
    pacing = on;
#if MF_FRONTEND_PACED_BY_DRDY
    chip_watch_drdy(on);
#endif
    ICSR = PENDSV_CLEAR;
}
#endif

uint32_t port_stopwatch(void) { return port_micros(); }
void port_idle(void) { __asm__ volatile("wfi"); }
uint32_t port_stack_free(void) { return stack_never_used(); }
void port_mark_first_frame(void) {}

void port_received(uint8_t byte) {
    if ((uint16_t)(received_head - received_tail) < APP_RX_BYTES) {
        received[received_head % APP_RX_BYTES] = byte;
        received_head++;
    }
}

int16_t port_serial_read(void) {
    if (received_head == received_tail)
        return -1;
    uint8_t byte = received[received_tail % APP_RX_BYTES];
    received_tail++;
    return byte;
}

int16_t port_next_to_send(void) {
    if (send_head == send_tail)
        return -1;
    uint8_t byte = to_send[send_tail % APP_TX_BYTES];
    send_tail++;
    return byte;
}

uint16_t port_serial_room(void) { return APP_TX_BYTES - (uint16_t)(send_head - send_tail); }

void port_serial_flush(void) {
    __asm__ volatile("cpsid i" ::: "memory");
    chip_uart_send();
    __asm__ volatile("cpsie i" ::: "memory");
}

void port_serial_write(uint8_t byte) {
    while (!port_serial_room())
        port_serial_flush();
    to_send[send_head % APP_TX_BYTES] = byte;
    send_head++;
}

bool port_await(volatile uint32_t *reg, uint32_t mask, uint32_t value, uint32_t timeout_us) {
    uint32_t began = port_micros();
    while ((*reg & mask) != value)
        if (port_micros() - began > timeout_us)
            return (*reg & mask) == value; /* an interrupt may have used up the time */
    return true;
}

static void delay(uint32_t us) {
    uint32_t began = port_micros();
    while (port_micros() - began <= us) {
    }
}

void mf_bus_delay_us(uint16_t us) { delay(us); }

void mf_bus_delay_ms(uint16_t ms) {
    port_watchdog(PORT_WATCHDOG_USUAL);
    delay(ms * 1000u);
}

int main(void) {
    SHPR3 = PENDSV_LOWEST;
    chip_begin();
    app_setup();
    for (;;)
        app_loop();
}
