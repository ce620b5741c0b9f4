/* Products and distances between standardised features `x` and a row of a constant table. */
#ifndef MF_VECTOR_H
#define MF_VECTOR_H

#include "mf_base.h"

#if MF_DSP
#include "mf_vector_dsp.h"
#else

/* sum + x . row. The model's weights are scaled so that this cannot overflow. */
MF_INLINE int32_t mf_dot(int32_t sum, const int16_t *x, const int16_t *row, mf_size n)
{
    MF_UNROLL(8)
    for (mf_size i = 0; i < n; i++)
        sum += (int32_t)x[i] * mf_rom_i16(&row[i]);
    return sum;
}

MF_INLINE int64_t mf_long_dot(const int16_t *x, const int16_t *row, mf_size n)
{
    int64_t sum = 0;
    for (mf_size i = 0; i < n; i++)
        sum += (int32_t)x[i] * mf_rom_i16(&row[i]);
    return sum;
}

/* |x - row|^2. A term is below 2^28. */
MF_INLINE int64_t mf_squared_distance(const int16_t *x, const int16_t *row, mf_size n)
{
    int64_t sum = 0;
    for (mf_size i = 0; i < n; i++) {
        const int16_t apart = (int16_t)(x[i] - mf_rom_i16(&row[i]));
        sum += (int32_t)apart * apart;
    }
    return sum;
}

#endif

#endif
