/* Autoregressive coefficients a of x[i] = sum a[p] x[i-1-p] + e. */
#ifndef MF_AR_H
#define MF_AR_H

#include "mf_real.h"

#define MF_MAX_AR_ORDER 16

/* Yule-Walker: the biased autocorrelation, exact in integers and with the mean left in, solved
 * by Levinson-Durbin. Once a window is fully predicted, the remaining coefficients stay 0. */
static inline void mf_autoregress(const int16_t *x, mf_size n, mf_size order, float *a)
{
    float r[MF_MAX_AR_ORDER + 1], old[MF_MAX_AR_ORDER];
    for (mf_size lag = 0; lag <= order; lag++) {
        int64_t sum = 0;
        for (mf_size i = lag; i < n; i++)
            sum += (int32_t)x[i] * x[i - lag];
        r[lag] = mf_real_from_long(sum);
    }
    for (mf_size p = 0; p < order; p++)
        a[p] = 0.0f;
    float error = r[0];
    for (mf_size p = 0; p < order && error > r[0] * 1e-6f; p++) {
        float rest = r[p + 1];
        for (mf_size j = 0; j < p; j++) {
            rest -= a[j] * r[p - j];
            old[j] = a[j];
        }
        const float reflection = mf_real_clamp(rest / error, -1.0f, 1.0f);
        for (mf_size j = 0; j < p; j++)
            a[j] = old[j] - reflection * old[p - 1 - j];
        a[p] = reflection;
        error *= 1.0f - reflection * reflection;
    }
}

#endif
