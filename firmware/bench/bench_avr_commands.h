/* What an AVR program writes to GPIOR0, and simavr_host.c obeys. */
#ifndef BENCH_AVR_COMMANDS_H
#define BENCH_AVR_COMMANDS_H

enum { BENCH_START = 1, BENCH_STOP, BENCH_EXIT };

#endif
