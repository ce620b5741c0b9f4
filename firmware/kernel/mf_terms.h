/* What each sample adds to a window's sums. `x` points at the sample; a term of order 1 also
 * reads x[-1], and one of order 2 reads x[-2]. `y` is the same place in another channel.
 *
 * Terms below 2^17 are summed in 32 bits, which holds a window of 16384. Products use mf_wide. */
#ifndef MF_TERMS_H
#define MF_TERMS_H

#include "mf_wide.h"

#if MF_DSP
#include "mf_terms_dsp.h"
#endif

MF_INLINE int32_t mf_slope(const int16_t *x)
{
    return (int32_t)x[0] - x[-1];
}

/* The slope, saturated so that a product of two fits 32 bits. */
MF_INLINE int16_t mf_short_slope(const int16_t *x)
{
#ifdef __AVR__
    int16_t slope;
    if (__builtin_sub_overflow(x[0], x[-1], &slope))
        return x[0] < 0 ? INT16_MIN : INT16_MAX;
    return slope;
#else
    return (int16_t)mf_saturate(mf_slope(x), 16);
#endif
}

/* x[i] */
MF_INLINE uint32_t mf_term_level(const int16_t *x)
{
    return (uint32_t)(int32_t)x[0];
}

/* |x[i]| */
MF_INLINE uint32_t mf_term_size(const int16_t *x)
{
    return (uint16_t)(x[0] < 0 ? 0u - (unsigned)x[0] : (unsigned)x[0]);
}

/* |x[i] - x[i-1]| */
MF_INLINE uint32_t mf_term_step(const int16_t *x)
{
#ifdef __AVR__
    const unsigned step = (unsigned)x[0] - (unsigned)x[-1];
    return x[0] < x[-1] ? 0u - step : step;
#else
    return mf_magnitude(mf_slope(x));
#endif
}

/* |x[i] - 2 x[i-1] + x[i-2]| */
MF_INLINE uint32_t mf_term_bend(const int16_t *x)
{
    return mf_magnitude(mf_slope(x) - mf_slope(x - 1));
}

/* x[i] y[i] */
MF_INLINE int32_t mf_term_product(const int16_t *x, const int16_t *y)
{
    return (int32_t)x[0] * y[0];
}

/* (x[i] - x[i-1]) (y[i] - y[i-1]), each factor saturated to 16 bits */
MF_INLINE int32_t mf_term_slope_product(const int16_t *x, const int16_t *y)
{
    return (int32_t)mf_short_slope(x) * mf_short_slope(y);
}

/* (x[i] - x[i-1])^2, below 2^32 */
MF_INLINE uint32_t mf_term_step_square(const int16_t *x)
{
    return mf_term_step(x) * mf_term_step(x);
}

/* |e[i] - 2 e[i-1] + e[i-2]| with e = x^2, at most 2^31 */
MF_INLINE uint32_t mf_term_energy_bend(const int16_t *x)
{
    const uint32_t outer = (uint32_t)mf_term_product(x, x) + (uint32_t)mf_term_product(x - 2, x - 2);
    const uint32_t inner = 2u * (uint32_t)mf_term_product(x - 1, x - 1);
    return outer < inner ? inner - outer : outer - inner;
}

/* Whether x[i] x[i-1] < 0, with a step of at least `threshold` */
MF_INLINE uint32_t mf_term_crossing(const int16_t *x, uint32_t threshold)
{
    const uint32_t crosses = (uint32_t)mf_term_product(x, x - 1) >> 31;
    return crosses & (mf_term_step(x) >= threshold);
}

/* Whether (x[i-1] - x[i-2]) (x[i-1] - x[i]) is positive, and at least `threshold` */
MF_INLINE uint32_t mf_term_turn(const int16_t *x, uint32_t threshold)
{
    const uint32_t turns = ((x[-1] > x[-2]) & (x[-1] > x[0])) | ((x[-1] < x[-2]) & (x[-1] < x[0]));
    return turns & (mf_term_step(x) * mf_term_step(x - 1) >= threshold);
}

/* Whether |x[i] - x[i-1]| is at least `threshold` */
MF_INLINE uint32_t mf_term_big_step(const int16_t *x, uint32_t threshold)
{
    return mf_term_step(x) >= threshold;
}

/* Whether |x[i]| is at least `threshold` */
MF_INLINE uint32_t mf_term_big_size(const int16_t *x, uint32_t threshold)
{
    return mf_term_size(x) >= threshold;
}

#endif
