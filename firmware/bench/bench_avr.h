/* bench.h under simavr_host.c, which serves the three general-purpose I/O registers. */
#ifndef BENCH_AVR_H
#define BENCH_AVR_H

#include <avr/io.h>

#include "bench_avr_commands.h"

extern uint8_t __heap_start[];
#define BENCH_STACK_LIMIT __heap_start

/* In assembly, so that it takes the same cycles everywhere. */
#define BENCH_COMMAND(command)                                                                   \
    __asm__ volatile("ldi r31, %0\n\tout %1, r31" ::"M"(command), "I"(_SFR_IO_ADDR(GPIOR0)) \
                     : "r31", "memory")

#define bench_open() ((void)0)
#define bench_start() BENCH_COMMAND(BENCH_START)
#define bench_stop() BENCH_COMMAND(BENCH_STOP)
#define bench_exit() BENCH_COMMAND(BENCH_EXIT)

BENCH_INLINE void bench_read(void *data, uint16_t size)
{
    for (uint8_t *byte = data; size > 0; size--)
        *byte++ = GPIOR1;
}

BENCH_INLINE void bench_write(const void *data, uint16_t size)
{
    for (const uint8_t *byte = data; size > 0; size--)
        GPIOR2 = *byte++;
}

/* Just above the first free byte. */
BENCH_INLINE uint8_t *bench_stack_pointer(void)
{
    return (uint8_t *)SP + 1;
}

#endif
