/* Written from TI SCHS209. */
#include "cd74hc4067_model.h"

#include <math.h>
#include <string.h>

#define COMMON_FARADS 50e-12
#define SWITCH_OHMS 70.0

void mf_cd74hc4067_model_init(mf_cd74hc4067_model *chip, uint32_t source_ohms) {
    memset(chip, 0, sizeof *chip);
    chip->time_constant_ns = (source_ohms + SWITCH_OHMS) * COMMON_FARADS * 1e9;
}

/* While the chip is disabled, the common pin keeps its charge. */
static double level(const mf_cd74hc4067_model *chip, mf_ns now) {
    if (chip->disabled)
        return chip->level_at_switch;
    double target = chip->inputs[chip->address];
    double left = exp(-(double)(now - chip->switched_at) / chip->time_constant_ns);
    return target + (chip->level_at_switch - target) * left;
}

static void switch_to(mf_cd74hc4067_model *chip, unsigned address, bool disabled, mf_ns now) {
    if (address == chip->address && disabled == chip->disabled)
        return;
    chip->level_at_switch = level(chip, now);
    chip->switched_at = now;
    chip->address = (uint8_t)address;
    chip->disabled = disabled;
}

void mf_cd74hc4067_model_select(mf_cd74hc4067_model *chip, unsigned line, bool high, mf_ns now) {
    unsigned bit = 1u << line % 4;
    switch_to(chip, high ? chip->address | bit : chip->address & ~bit, chip->disabled, now);
}

void mf_cd74hc4067_model_enable(mf_cd74hc4067_model *chip, bool high, mf_ns now) {
    switch_to(chip, chip->address, high, now);
}

uint16_t mf_cd74hc4067_model_sample(mf_cd74hc4067_model *chip, mf_ns now) {
    uint16_t count = (uint16_t)(level(chip, now) + 0.5);
    if (chip->disabled)
        mf_violate(&chip->violations, now, "sampled while disabled");
    else if (count != chip->inputs[chip->address])
        mf_violate(&chip->violations, now, "sampled before the common pin settled");
    return count;
}
