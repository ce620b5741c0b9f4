/* Twins of mf_vector.h that take two features at a time. Include that file, not this one. */
#ifndef MF_VECTOR_DSP_H
#define MF_VECTOR_DSP_H

MF_INLINE int32_t mf_dot(int32_t sum, const int16_t *x, const int16_t *row, mf_size n)
{
    MF_UNROLL(20)
    for (mf_size i = 0; i < n / 2; i++)
        sum = (int32_t)mf_dsp_dot((uint32_t)sum, mf_pair_at(x + 2 * i), mf_pair_at(row + 2 * i));
    return n % 2 ? sum + x[n - 1] * row[n - 1] : sum;
}

MF_INLINE int64_t mf_long_dot(const int16_t *x, const int16_t *row, mf_size n)
{
    int64_t sum = n % 2 ? x[n - 1] * row[n - 1] : 0;
    MF_UNROLL(4)
    for (mf_size i = 0; i < n / 2; i++)
        sum = mf_dsp_long_dot(sum, mf_pair_at(x + 2 * i), mf_pair_at(row + 2 * i));
    return sum;
}

MF_INLINE int64_t mf_squared_distance(const int16_t *x, const int16_t *row, mf_size n)
{
    int64_t sum = n % 2 ? (x[n - 1] - row[n - 1]) * (x[n - 1] - row[n - 1]) : 0;
    MF_UNROLL(4)
    for (mf_size i = 0; i < n / 2; i++) {
        const mf_pair apart = mf_dsp_subtract(mf_pair_at(x + 2 * i), mf_pair_at(row + 2 * i));
        sum = mf_dsp_long_dot(sum, apart, apart);
    }
    return sum;
}

#endif
