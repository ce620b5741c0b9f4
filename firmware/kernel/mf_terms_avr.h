/* Twins of the dearest terms in mf_terms.h that add up a run of `n` samples, loading each once. */
#ifndef MF_TERMS_AVR_H
#define MF_TERMS_AVR_H

#include "mf_wide.h"

/* Load the next sample through `pointer`, and leave its saturated slope in `slope`. */
#define MF_AVR_NEXT_SLOPE(pointer, slope, before)                                 \
    "ld %A[" slope "], " pointer "+\n\tld %B[" slope "], " pointer "+\n\t"        \
    "movw r0, %A[" before "]\n\tmovw %A[" before "], %A[" slope "]\n\t"           \
    "sub %A[" slope "], r0\n\tsbc %B[" slope "], r1\n\tbrvc 2f\n\t"               \
    "lsl %B[" slope "]\n\tsbc %A[" slope "], %A[" slope "]\n\t"                   \
    "ldi %B[" slope "], 0x80\n\teor %B[" slope "], %A[" slope "]\n2:\t"

/* Add 256 times the signed product in r1:r0, whose sign is in the carry. */
#define MF_AVR_ADD_MIDDLE                                                         \
    "sbc %D[low], %[zero]\n\tsbc %A[high], %[zero]\n\tsbc %B[high], %[zero]\n\t"  \
    "add %B[low], r0\n\tadc %C[low], r1\n\tadc %D[low], %[zero]\n\t"              \
    "adc %A[high], %[zero]\n\tadc %B[high], %[zero]\n\t"

MF_INLINE mf_running mf_run_slope_product(mf_running sum, const int16_t *x, const int16_t *y,
                                          mf_size n)
{
    const int16_t *end = x + n;
    int16_t x_before = x[-1], y_before = y[-1], a, b;
    uint8_t zero;
    if (n == 0)
        return sum;
    __asm__("clr %[zero]\n1:\t"
            MF_AVR_NEXT_SLOPE("X", "a", "x_before")
            MF_AVR_NEXT_SLOPE("Z", "b", "y_before")
            "muls %B[a], %B[b]\n\tsbc %A[high], %[zero]\n\tsbc %B[high], %[zero]\n\t"
            "add %C[low], r0\n\tadc %D[low], r1\n\tadc %A[high], %[zero]\n\tadc %B[high], %[zero]\n\t"
            "mul %A[a], %A[b]\n\tadd %A[low], r0\n\tadc %B[low], r1\n\tadc %C[low], %[zero]\n\t"
            "adc %D[low], %[zero]\n\tadc %A[high], %[zero]\n\tadc %B[high], %[zero]\n\t"
            "mulsu %B[a], %A[b]\n\t" MF_AVR_ADD_MIDDLE
            "mulsu %B[b], %A[a]\n\t" MF_AVR_ADD_MIDDLE
            "cp r26, %A[end]\n\tcpc r27, %B[end]\n\tbrne 1b\n\t"
            "clr __zero_reg__"
            : [low] "+&r"(sum.low), [high] "+&r"(sum.high), "+&x"(x), "+&z"(y),
              [x_before] "+&r"(x_before), [y_before] "+&r"(y_before),
              [a] "=&a"(a), [b] "=&a"(b), [zero] "=&r"(zero)
            : [end] "r"(end)
            : "memory");
    return sum;
}

/* A bend is below 2^17, so three bytes hold it. */
MF_INLINE uint32_t mf_run_bend(uint32_t sum, const int16_t *x, mf_size n)
{
    const int16_t *end = x + n;
    __int24 before = x[-1], slope_before = before - x[-2];
    while (x != end) {
        const __int24 now = mf_avr_next_by_z(&x), slope = now - before;
        const __int24 bend = slope - slope_before;
        sum += (__uint24)(bend < 0 ? -bend : bend);
        before = now;
        slope_before = slope;
    }
    return sum;
}

#endif
