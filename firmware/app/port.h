/* What the application needs from a chip. A port defines these functions and those of
 * ../frontends/bus.h, then calls app_setup once and app_loop for ever. */
#ifndef APP_PORT_H
#define APP_PORT_H

#include "app_config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- What a port calls ---- */

void app_setup(void);
void app_loop(void);

/* Take one frame from the front end. It must preempt app_loop, let the UART preempt it, and
 * never be entered twice at once. A call that is missed is counted as a lost frame. */
void app_sample(void);

/* ---- Time ---- */

/* Microseconds, wrapping at 2^32. Also called from app_sample. */
uint32_t port_micros(void);

/* The same clock, except on a PC: there port_micros is simulated, and this is real. */
uint32_t port_stopwatch(void);

/* Start or stop calling app_sample: at each fall of DRDY, or from a timer at the rate. */
void port_pace(bool on);

/* Sleep until an interrupt, and for about a millisecond at most. */
void port_idle(void);

/* Restart the chip, unless this is called again within `seconds`. */
void port_watchdog(uint8_t seconds);

#define PORT_WATCHDOG_USUAL 2u
#define PORT_WATCHDOG_LONG 60u /* for the self-test, and for fitting a calibration */

/* ---- Serial link: APP_BAUD, 8N1 ---- */

/* The next byte received, or -1. */
int16_t port_serial_read(void);

/* How many bytes port_serial_write takes without waiting: APP_TX_BYTES - 1 or more when idle. */
uint16_t port_serial_room(void);

/* Queue a byte, waiting for room. It may be held back until port_serial_flush. */
void port_serial_write(uint8_t byte);
void port_serial_flush(void);

/* ---- Storage: slots 0 and 1, needed only with APP_CALIBRATION ----
 *
 * `data` is aligned to 4 bytes. `size` is a multiple of 4, and the same in every call. Both
 * functions return false if the slot is too small or the memory reports an error. */

/* A slot that was never written may hold anything. */
bool port_storage_read(uint8_t slot, void *data, uint16_t size);

/* Replace a slot. A power cut may leave anything in it, but must not touch the other slot. */
bool port_storage_write(uint8_t slot, const void *data, uint16_t size);

/* ---- Diagnostics ---- */

/* Bytes of RAM that the stack has never reached, or PORT_STACK_UNKNOWN. */
uint32_t port_stack_free(void);

#define PORT_STACK_UNKNOWN UINT32_MAX

/* The next frame will be number 0. An emulator rewinds its recording here; a chip ignores it. */
void port_mark_first_frame(void);

#ifdef __cplusplus
}
#endif

#endif
