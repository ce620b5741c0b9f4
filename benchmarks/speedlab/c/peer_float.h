/* The steps of peer.c in CMSIS-DSP's float32 routines. */
#include "arm_math.h"

typedef float32_t peer_input, peer_sample;

static arm_biquad_cascade_df2T_instance_f32 filters[MF_CHANNELS];
static float32_t memories[MF_CHANNELS][2 * PEER_STAGES];

static inline void peer_start_filters(void)
{
    static const float32_t coefficients[] = {PEER_COEFFICIENTS};
    for (int c = 0; c < MF_CHANNELS; c++)
        arm_biquad_cascade_df2T_init_f32(&filters[c], PEER_STAGES, coefficients, memories[c]);
}

#define peer_convert(count) ((float32_t)(count))
#define peer_filter(c, in, out) arm_biquad_cascade_df2T_f32(&filters[c], in, out, MF_HOP)
#define peer_copy arm_copy_f32
#define peer_add arm_add_f32
#define peer_subtract arm_sub_f32

static inline float peer_mean_size(const float32_t *x, float32_t *scratch, uint32_t n)
{
    float32_t mean;
    arm_abs_f32(x, scratch, n);
    arm_mean_f32(scratch, n, &mean);
    return mean;
}

static inline float peer_rms(const float32_t *x, uint32_t n)
{
    float32_t rms;
    arm_rms_f32(x, n, &rms);
    return rms;
}

/* CMSIS-DSP has no such routine. Sign bits are the cheapest way, as a float is hardly ever 0. */
static inline float peer_sign_changes(const float32_t *x, uint32_t n)
{
    uint32_t count = 0, before, now;
    memcpy(&before, x, sizeof before);
    for (uint32_t i = 1; i < n; i++, before = now) {
        memcpy(&now, x + i, sizeof now);
        count += (now ^ before) >> 31;
    }
    return (float)count;
}
