/* Twins of the terms in mf_terms.h that take x[0] and x[1] at once, and return the new sum. */
#ifndef MF_TERMS_DSP_H
#define MF_TERMS_DSP_H

#include "mf_base.h"

#define MF_PAIR_OF_ONES 0x00010001u

/* In each half, 1 if a >= b and otherwise -1. The comparison has 17 bits, so it cannot overflow. */
MF_INLINE mf_pair mf_pair_order(mf_pair a, mf_pair b)
{
    mf_pair signs;
    __asm__("ssub16 %0, %1, %2\n\tsel %0, %3, %4"
            : "=&r"(signs)
            : "r"(a), "r"(b), "r"(MF_PAIR_OF_ONES), "r"(0xffffffffu)
            : "cc");
    return signs;
}

/* `count`, plus the number of halves in which a * b < 0. */
MF_INLINE uint32_t mf_pair_count_opposed(uint32_t count, mf_pair a, mf_pair b)
{
    uint32_t product;
    __asm__("smulbb %1, %2, %3\n\tadd %0, %0, %1, lsr #31\n\t"
            "smultt %1, %2, %3\n\tadd %0, %0, %1, lsr #31"
            : "+&r"(count), "=&r"(product)
            : "r"(a), "r"(b));
    return count;
}

MF_INLINE mf_pair mf_pair_slope(const int16_t *x)
{
    return mf_dsp_subtract(mf_pair_at(x), mf_pair_at(x - 1));
}

MF_INLINE uint32_t mf_pair_level(uint32_t sum, const int16_t *x)
{
    return mf_dsp_dot(sum, mf_pair_at(x), MF_PAIR_OF_ONES);
}

MF_INLINE uint32_t mf_pair_size(uint32_t sum, const int16_t *x)
{
    mf_pair signs;
    __asm__("sadd16 %0, %1, %1\n\tsel %0, %2, %3"
            : "=&r"(signs)
            : "r"(mf_pair_at(x)), "r"(MF_PAIR_OF_ONES), "r"(0xffffffffu)
            : "cc");
    return mf_dsp_dot(sum, mf_pair_at(x), signs);
}

MF_INLINE uint32_t mf_pair_step(uint32_t sum, const int16_t *x)
{
    const mf_pair now = mf_pair_at(x), before = mf_pair_at(x - 1);
    const mf_pair signs = mf_pair_order(now, before);
    uint32_t behind;
    __asm__("smuad %0, %1, %2" : "=r"(behind) : "r"(before), "r"(signs));
    return mf_dsp_dot(sum, now, signs) - behind;
}

MF_INLINE int64_t mf_pair_product(int64_t sum, const int16_t *x, const int16_t *y)
{
    return mf_dsp_long_dot(sum, mf_pair_at(x), mf_pair_at(y));
}

MF_INLINE int64_t mf_pair_slope_product(int64_t sum, const int16_t *x, const int16_t *y)
{
    return mf_dsp_long_dot(sum, mf_pair_slope(x), mf_pair_slope(y));
}

/* For a threshold of zero. */
MF_INLINE uint32_t mf_pair_crossing(uint32_t count, const int16_t *x)
{
    return mf_pair_count_opposed(count, mf_pair_at(x), mf_pair_at(x - 1));
}

/* For a threshold of zero. Saturation keeps the sign of a slope, which is all that counts. */
MF_INLINE uint32_t mf_pair_turn(uint32_t count, const int16_t *x)
{
    return mf_pair_count_opposed(count, mf_pair_slope(x), mf_pair_slope(x - 1));
}

#endif
