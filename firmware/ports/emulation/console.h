/* An emulator's ties to the PC: its serial port, its remote control, and the wall clock.
 *
 * The environment names two open descriptors, MYOFLASH_SERIAL and MYOFLASH_CONTROL, and sets
 * MYOFLASH_FAST to 1 or 0. A control message is the line "WORD NUMBER". The answer is a line
 * with bench_position, or -1 for an unknown word. The words are those of bench_control, and
 * "play", which rewinds the bench.
 *
 * Simulated time stands still while the PC does not read, so a busy PC loses nothing. The
 * program ends when the control connection closes. */
#ifndef CONSOLE_H
#define CONSOLE_H

#include "bench.h"

/* `other_word`, which may be NULL, is offered the control messages that the bench does not know. */
void console_begin(bool (*other_word)(const char *word, unsigned long value));

/* The next byte from the PC, or -1. */
int console_read(void);
bool console_has_input(void);
void console_write(uint8_t byte);

/* Call about once in each simulated millisecond. Exchanges bytes with the PC, and waits for the
 * wall clock to reach `now`. A fast emulator waits only when it is neither busy nor talking;
 * with CONSOLE_REAL_TIME even that one waits. */
enum console_load { CONSOLE_IDLE, CONSOLE_BUSY, CONSOLE_REAL_TIME };
void console_step(mf_ns now, enum console_load load);

#endif
