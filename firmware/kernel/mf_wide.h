/* Sums of products. They wrap modulo 2^48, which is harmless: only differences that span one
 * window are read, and those stay below 2^47.
 *
 * An mf_running is an mf_wide while a loop adds to it: 64 bits where that is cheap, and the
 * same 48 on an AVR, where 64-bit arithmetic is a library call. */
#ifndef MF_WIDE_H
#define MF_WIDE_H

#include "mf_base.h"

MF_INLINE int64_t mf_wide_value(mf_wide wide)
{
    return (int64_t)(int16_t)wide.high * 4294967296 + wide.low;
}

MF_INLINE mf_wide mf_wide_subtract(mf_wide a, mf_wide b)
{
    mf_wide result;
    result.high = (uint16_t)(a.high - b.high - (a.low < b.low));
    result.low = a.low - b.low;
    return result;
}

#ifdef __AVR__

typedef mf_wide mf_running;

#define mf_running_from(wide) (wide)
#define mf_running_end(running) (running)

MF_INLINE mf_running mf_running_add_unsigned(mf_running sum, uint32_t term)
{
    uint32_t low = sum.low;
    uint16_t high = sum.high;
    __asm__("add %A0, %A2\n\tadc %B0, %B2\n\tadc %C0, %C2\n\tadc %D0, %D2\n\t"
            "adc %A1, __zero_reg__\n\tadc %B1, __zero_reg__"
            : "+&r"(low), "+r"(high)
            : "r"(term));
    sum.low = low;
    sum.high = high;
    return sum;
}

MF_INLINE mf_running mf_running_add_signed(mf_running sum, int32_t term)
{
    if (term < 0)
        sum.high--;
    return mf_running_add_unsigned(sum, (uint32_t)term);
}

#else

typedef int64_t mf_running;

MF_INLINE mf_running mf_running_from(mf_wide wide)
{
    return (int64_t)((uint64_t)wide.high << 32 | wide.low);
}

MF_INLINE mf_wide mf_running_end(mf_running sum)
{
    mf_wide wide;
    wide.low = (uint32_t)sum;
    wide.high = (uint16_t)(sum >> 32);
    return wide;
}

MF_INLINE mf_running mf_running_add_unsigned(mf_running sum, uint32_t term)
{
    return sum + term;
}

MF_INLINE mf_running mf_running_add_signed(mf_running sum, int32_t term)
{
    return sum + term;
}

#endif

#endif
