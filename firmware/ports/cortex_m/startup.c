#include "startup.h"

#define AIRCR REGISTER(0xE000ED0C)
#define CPACR REGISTER(0xE000ED88)
#define PAINT 0xA5A5A5A5u

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
extern const interrupt_handler constructors_start[], constructors_end[];

int main(void);

void restart_chip(void) {
    __asm__ volatile("dsb" ::: "memory");
    AIRCR = 0x05FA0004; /* the key, and SYSRESETREQ */
    for (;;) {
    }
}

__attribute__((weak)) void fault_handler(void) { restart_chip(); }
__attribute__((weak)) void pendsv_handler(void) { restart_chip(); }
__attribute__((weak)) void systick_handler(void) { restart_chip(); }

void reset_handler(void) {
#ifdef __ARM_FP
    CPACR |= 0xFu << 20; /* full access to the FPU */
    __asm__ volatile("dsb\n isb" ::: "memory");
#endif
    /* Volatile, so that no loop becomes a call, whose stack frame the paint would cover. */
    volatile uint32_t *word, *stack;
    const uint32_t *image = data_image;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    for (word = data_start; word < data_end; word++)
        *word = *image++;
    for (word = bss_start; word < bss_end; word++)
        *word = 0;
    for (word = bss_end; word < stack; word++)
        *word = PAINT;
    for (const interrupt_handler *each = constructors_start; each < constructors_end; each++)
        (*each)();
    main();
    restart_chip();
}

uint32_t stack_never_used(void) {
    const volatile uint32_t *word = bss_end;
    while (word < stack_top && *word == PAINT)
        word++;
    return (uint32_t)(word - bss_end) * sizeof *word;
}

__attribute__((section(".vectors.core"), used)) static const struct {
    uint32_t *stack;
    interrupt_handler handlers[15]; /* exceptions 1 to 15 */
} core_vectors = {
    stack_top,
    {reset_handler, fault_handler, fault_handler, fault_handler, fault_handler, fault_handler, 0, 0,
     0, 0, fault_handler, fault_handler, 0, pendsv_handler, systick_handler},
};
