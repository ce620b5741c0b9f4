/* A multilayer perceptron: int16 weights, float32 arithmetic. */
#ifndef MF_MLP_H
#define MF_MLP_H

#include "mf_real.h"

typedef enum { MF_IDENTITY, MF_RELU, MF_TANH } mf_activation;

static inline float mf_activate(float value, mf_activation activation)
{
    if (activation == MF_RELU)
        return value > 0.0f ? value : 0.0f;
    if (activation == MF_TANH)
        return 1.0f - 2.0f / (mf_real_exp(2.0f * value) + 1.0f);
    return value;
}

/* out = activation((weights . in + bias) * scale), with a row of weights for each output. */
static inline void mf_layer(const float *in, mf_size inputs, const int16_t *weights,
                            const float *biases, float scale, mf_activation activation,
                            float *out, mf_size outputs)
{
    for (mf_size o = 0; o < outputs; o++) {
        float sum = 0.0f;
        MF_UNROLL(8)
        for (mf_size i = 0; i < inputs; i++, weights++)
            sum += (float)mf_rom_i16(weights) * in[i];
        out[o] = mf_activate((sum + mf_rom_real(&biases[o])) * scale, activation);
    }
}

#endif
