/* host_file.h under QEMU, through Arm semihosting. It must never go into a real board's image:
 * without a debugger, the breakpoint is a fault. */
#include <string.h>

#include "host_file.h"

enum { SYS_OPEN = 0x01, SYS_CLOSE = 0x02, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { MODE_RB = 1, MODE_WB = 5 };
#define APPLICATION_EXIT 0x20026u

static int32_t call(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return (int32_t)r0;
}

static bool transfer(const char *name, uint32_t operation, const void *data, uint32_t size) {
    uintptr_t mode = operation == SYS_READ ? MODE_RB : MODE_WB;
    uintptr_t opening[] = {(uintptr_t)name, mode, strlen(name)};
    int32_t handle = call(SYS_OPEN, (uintptr_t)opening);
    if (handle < 0)
        return false;
    uintptr_t block[] = {(uintptr_t)handle, (uintptr_t)data, size};
    int32_t left = call(operation, (uintptr_t)block);
    call(SYS_CLOSE, (uintptr_t)block);
    return left == 0;
}

bool host_file_read(const char *name, void *data, uint32_t size) {
    return transfer(name, SYS_READ, data, size);
}

bool host_file_write(const char *name, const void *data, uint32_t size) {
    return transfer(name, SYS_WRITE, data, size);
}

void host_power_off(void) { call(SYS_EXIT, APPLICATION_EXIT); }
