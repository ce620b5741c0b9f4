/* Runs an AVR program that uses bench.h, in the folder of its `input` and `output`.
 *
 *     simavr_host CHIP IMAGE.bin [PROFILE]
 *
 * PROFILE gets a line "address cycles" for each instruction that ran on the clock. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include <sim_avr.h>
#include <sim_io.h>

#include "bench_avr_commands.h"

enum { GPIOR0 = 0x3E, GPIOR1 = 0x4A, GPIOR2 = 0x4B }; /* on the ATmega328P and 2560 alike */

static FILE *input, *output;
static avr_cycle_count_t started;
static bool timing, finished;

static void on_command(avr_t *avr, avr_io_addr_t address, uint8_t command, void *unused)
{
    (void)address, (void)unused;
    timing = command == BENCH_START;
    finished = command == BENCH_EXIT;
    if (timing)
        started = avr->cycle;
    if (command == BENCH_STOP)
        for (int shift = 0; shift < 32; shift += 8)
            fputc((uint8_t)((avr->cycle - started) >> shift), output);
}

static uint8_t on_read(avr_t *avr, avr_io_addr_t address, void *unused)
{
    (void)avr, (void)address, (void)unused;
    const int byte = fgetc(input);
    finished |= byte == EOF;
    return (uint8_t)byte;
}

static void on_write(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *unused)
{
    (void)avr, (void)address, (void)unused;
    fputc(byte, output);
}

static FILE *must_open(const char *name, const char *mode)
{
    FILE *file = fopen(name, mode);
    if (!file) {
        perror(name);
        exit(2);
    }
    return file;
}

int main(int count, char **arguments)
{
    avr_t *avr = count >= 3 ? avr_make_mcu_by_name(arguments[1]) : NULL;
    if (!avr || avr_init(avr) != 0)
        return 2;
    const size_t flash = (size_t)avr->flashend + 1;
    uint64_t *spent = calloc(flash, sizeof *spent);
    avr->codeend = (uint32_t)fread(avr->flash, 1, flash, must_open(arguments[2], "rb"));
    if (!spent || avr->codeend == 0)
        return 2;
    input = must_open("input", "rb");
    output = must_open("output", "wb");
    avr_register_io_write(avr, GPIOR0, on_command, NULL);
    avr_register_io_read(avr, GPIOR1, on_read, NULL);
    avr_register_io_write(avr, GPIOR2, on_write, NULL);

    while (!finished && avr->pc < flash) {
        const avr_flashaddr_t place = avr->pc;
        const avr_cycle_count_t before = avr->cycle;
        if (avr_run(avr) != cpu_Running)
            break;
        if (timing)
            spent[place] += avr->cycle - before;
    }

    if (count > 3) {
        FILE *profile = must_open(arguments[3], "w");
        for (size_t place = 0; place < flash; place++)
            if (spent[place])
                fprintf(profile, "%zu %llu\n", place, (unsigned long long)spent[place]);
        fclose(profile);
    }
    return fclose(output) == 0 && finished ? 0 : 1;
}
