/* Files of the PC, for emulated chips whose flash controller is not emulated. The native port
 * uses stdio, and firmware under QEMU uses semihosting. */
#ifndef HOST_FILE_H
#define HOST_FILE_H

#include <stdbool.h>
#include <stdint.h>

/* Read from the start of a file. False if it is missing or shorter than `size`. */
bool host_file_read(const char *name, void *data, uint32_t size);

/* Replace a file. */
bool host_file_write(const char *name, const void *data, uint32_t size);

/* End the emulator at once. */
void host_power_off(void);

#endif
