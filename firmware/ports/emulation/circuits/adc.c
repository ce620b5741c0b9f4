/* A sensor on each analog pin. */
#include "../bench.h"
#include "myoflash_frontend.h"

static int32_t adc(uint8_t input, mf_ns now) {
#define INPUT(channel, number) number,
    static const uint8_t inputs[] = {MF_FRONTEND_PINS_ANALOG(INPUT)};
    if (input == inputs[0])
        bench_next_frame(now);
    for (unsigned channel = 0; channel < MF_FRONTEND_CHANNELS; channel++)
        if (input == inputs[channel])
            return bench_count(channel);
    return 0;
}

const circuit bench_circuit = {.adc = adc};
