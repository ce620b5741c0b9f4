/* The twin of mf_running in mf_wide.h. Include that file, not this one.
 *
 * Two words and not an int64_t, for which GCC wants an even pair of registers, and finds none. */
#ifndef MF_WIDE_DSP_H
#define MF_WIDE_DSP_H

typedef struct {
    uint32_t low, high;
} mf_running;

MF_INLINE mf_running mf_running_from(mf_wide wide)
{
    const mf_running sum = {wide.low, wide.high};
    return sum;
}

MF_INLINE mf_wide mf_running_end(mf_running sum)
{
    const mf_wide wide = {sum.low, (uint16_t)sum.high};
    return wide;
}

MF_INLINE mf_running mf_running_add_unsigned(mf_running sum, uint32_t term)
{
    __asm__("adds %0, %0, %2\n\tadc %1, %1, #0" : "+r"(sum.low), "+r"(sum.high) : "r"(term) : "cc");
    return sum;
}

MF_INLINE mf_running mf_running_add_signed(mf_running sum, int32_t term)
{
    __asm__("adds %0, %0, %2\n\tadc %1, %1, %2, asr #31"
            : "+&r"(sum.low), "+r"(sum.high)
            : "r"(term)
            : "cc");
    return sum;
}

/* sum + a.lower * b.lower + a.upper * b.upper */
MF_INLINE mf_running mf_running_add_dot(mf_running sum, mf_pair a, mf_pair b)
{
    __asm__("smlald %0, %1, %2, %3" : "+r"(sum.low), "+r"(sum.high) : "r"(a), "r"(b));
    return sum;
}

#endif
