/* The steps of peer.c in CMSIS-DSP's fixed-point routines: q15 features, after the fast q15
 * biquad or, with PEER_WIDE_FILTER, after the fast q31 one. */
#include "arm_math.h"

typedef q15_t peer_sample;

#if PEER_WIDE_FILTER

typedef q31_t peer_input;

static arm_biquad_casd_df1_inst_q31 filters[MF_CHANNELS];
static q31_t memories[MF_CHANNELS][4 * PEER_STAGES];

static inline void peer_start_filters(void)
{
    static const q31_t coefficients[] = {PEER_COEFFICIENTS};
    for (int c = 0; c < MF_CHANNELS; c++)
        arm_biquad_cascade_df1_init_q31(&filters[c], PEER_STAGES, coefficients, memories[c], 1);
}

#define peer_convert(count) ((count) * (1 << (16 + PEER_GAIN_BITS)))

static inline void peer_filter(int c, q31_t *in, q15_t *out)
{
    arm_biquad_cascade_df1_fast_q31(&filters[c], in, in, MF_HOP);
    arm_q31_to_q15(in, out, MF_HOP);
}

#else

typedef q15_t peer_input;

static arm_biquad_casd_df1_inst_q15 filters[MF_CHANNELS];
static q15_t memories[MF_CHANNELS][4 * PEER_STAGES];

static inline void peer_start_filters(void)
{
    static const q15_t coefficients[] = {PEER_COEFFICIENTS};
    for (int c = 0; c < MF_CHANNELS; c++)
        arm_biquad_cascade_df1_init_q15(&filters[c], PEER_STAGES, coefficients, memories[c], 1);
}

#if PEER_GAIN_BITS >= 0
#define peer_convert(count) ((q15_t)((count) * (1 << PEER_GAIN_BITS)))
#else
#define peer_convert(count) ((q15_t)((count) >> -PEER_GAIN_BITS))
#endif
#define peer_filter(c, in, out) arm_biquad_cascade_df1_fast_q15(&filters[c], in, out, MF_HOP)

#endif

#define peer_copy arm_copy_q15
#define peer_add arm_add_q15
#define peer_subtract arm_sub_q15

static inline float peer_mean_size(const q15_t *x, q15_t *scratch, uint32_t n)
{
    q15_t mean;
    arm_abs_q15(x, scratch, n);
    arm_mean_q15(scratch, n, &mean);
    return mean + 0.5f; /* it rounds down */
}

/* Not arm_rms_q15, which rounds the mean square to q15: any RMS below 181 counts gives 0. */
static inline float peer_rms(const q15_t *x, uint32_t n)
{
    q63_t squares;
    arm_power_q15(x, n, &squares);
    return sqrtf((float)squares * (1.0f / (float)n));
}

/* CMSIS-DSP has no such routine. */
static inline float peer_sign_changes(const q15_t *x, uint32_t n)
{
    uint32_t count = 0;
    for (uint32_t i = 1; i < n; i++)
        count += (uint32_t)(x[i] * x[i - 1]) >> 31;
    return (float)count;
}
