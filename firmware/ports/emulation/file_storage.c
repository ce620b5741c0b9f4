/* The storage of port.h in files of the PC, behaving as flash does, and with faults on demand.
 *
 * A write first erases the slot to 0xFF and then programs it, a byte at a time: 2 * size steps.
 * The file fault.bin, two uint32, makes it fail after a number of steps. */
#include <string.h>

#include "../../app/port.h"
#include "host_file.h"

#if APP_CALIBRATION

enum { NO_FAULT, POWER_CUT, WORN_OUT /* later steps change nothing, and report no error */ };

static const char *slot_file(uint8_t slot) { return slot ? "slot1.bin" : "slot0.bin"; }

bool port_storage_read(uint8_t slot, void *data, uint16_t size) {
    if (!host_file_read(slot_file(slot), data, size))
        memset(data, 0xFF, size);
    return true;
}

bool port_storage_write(uint8_t slot, const void *data, uint16_t size) {
    uint8_t cells[size];
    struct {
        uint32_t kind, steps;
    } fault;
    if (!host_file_read("fault.bin", &fault, sizeof fault))
        fault.kind = NO_FAULT;
    bool fails = fault.kind != NO_FAULT && fault.steps < 2u * size;

    port_storage_read(slot, cells, size);
    for (uint32_t step = 0; step < (fails ? fault.steps : 2u * size); step++) {
        if (step < size)
            cells[step] = 0xFF;
        else
            cells[step - size] &= ((const uint8_t *)data)[step - size];
    }
    bool written = host_file_write(slot_file(slot), cells, size);
    if (fails && fault.kind == POWER_CUT)
        host_power_off();
    return written;
}

#endif
