/* Force sensors of 100 kilohms behind a CD74HC4067. */
#include "../../../frontends/models/cd74hc4067_model.h"
#include "../bench.h"
#include "myoflash_frontend.h"

static mf_cd74hc4067_model chip;

static void begin(void) { mf_cd74hc4067_model_init(&chip, 100000); }

static void pin_write(uint8_t pin, bool high, mf_ns now) {
#define SELECT(line, number)                                                                      \
    if (pin == number)                                                                            \
        mf_cd74hc4067_model_select(&chip, line, high, now);
    MF_FRONTEND_PINS_SELECT(SELECT)
}

static int32_t adc(uint8_t input, mf_ns now) {
    if (input != MF_FRONTEND_PIN_COMMON)
        return 0;
    if (chip.address == 0) {
        bench_next_frame(now);
        for (unsigned channel = 0; channel < 16; channel++)
            chip.inputs[channel] = (uint16_t)bench_count(channel);
    }
    return mf_cd74hc4067_model_sample(&chip, now);
}

const circuit bench_circuit = {
    .violations = &chip.violations, .begin = begin, .pin_write = pin_write, .adc = adc};
