/* Cuts the power at every step of a save, on flash and on EEPROM, and counts the outcomes.
 * With an argument both slots are the same memory: a planted fault, which must show. */
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "port.h"
#include "store.h"

#define NONE 0 /* calibrations go by a number, which seeds their bytes */
#define DAMAGED (-1)
#define NEVER (-1L)

typedef struct {
    uint8_t slots[2][2048];
} memory;

static memory chip;
static bool is_flash, one_slot;
static long steps_left;
static jmp_buf power_cut;

/* A cell that loses power half way holds neither value. */
static void set(uint8_t *cell, uint8_t value) {
    if (steps_left-- == 0) {
        *cell = (uint8_t)((*cell & 0xF0) | (value & 0x0F));
        longjmp(power_cut, 1);
    }
    *cell = value;
}

bool port_storage_read(uint8_t slot, void *data, uint16_t size) {
    memcpy(data, chip.slots[one_slot ? 0 : slot], size);
    return true;
}

bool port_storage_write(uint8_t slot, const void *data, uint16_t size) {
    uint8_t *cells = chip.slots[one_slot ? 0 : slot];
    for (uint16_t i = 0; is_flash && i < size; i++)
        set(&cells[i], 0xFF);
    for (uint16_t i = 0; i < size; i++) {
        if (!is_flash)
            set(&cells[i], 0xFF);
        set(&cells[i], ((const uint8_t *)data)[i]);
    }
    return true;
}

static void fill(mf_calibration *calibration, int number) {
    for (size_t i = 0; i < sizeof *calibration; i++)
        ((uint8_t *)calibration)[i] = (uint8_t)(i * 7 + (size_t)number * 31);
}

static int boot(void) {
    mf_calibration known;
    store_load();
    if (!store_calibration())
        return NONE;
    for (int number = 1; number < 8; number++) {
        fill(&known, number);
        if (memcmp(&known, store_calibration(), sizeof known) == 0)
            return number;
    }
    return DAMAGED;
}

/* False if the power went first. */
static bool save(int number, long steps) {
    boot();
    steps_left = steps;
    if (setjmp(power_cut))
        return false;
    if (number != NONE)
        fill(store_draft(), number);
    store_save(number != NONE);
    return true;
}

int main(int count, char **arguments) {
    static const int story[] = {NONE, 1, 2, 3, NONE, 4};
    unsigned long cuts = 0, wrong = 0;
    (void)arguments;
    one_slot = count > 1;
    for (int kind = 0; kind < 2; kind++) {
        is_flash = kind;
        memset(&chip, 0xFF, sizeof chip);
        for (size_t i = 1; i < sizeof story / sizeof *story; i++) {
            const memory before = chip;
            for (long steps = 0; chip = before, !save(story[i], steps); steps++, cuts++) {
                int first = boot();
                wrong += first != story[i - 1] && first != story[i];
                if (steps % 16 == 0) { /* the next save is cut too, and the one after is not */
                    save(5, steps);
                    int second = boot();
                    wrong += second != first && second != 5;
                    save(6, NEVER);
                    wrong += boot() != 6;
                }
            }
            wrong += boot() != story[i];
        }
    }
    printf("cuts %lu\nwrong %lu\ncalibration_bytes %zu\n", cuts, wrong, sizeof(mf_calibration));
    return 0;
}
