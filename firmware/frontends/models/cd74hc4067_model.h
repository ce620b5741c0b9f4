/* A model of the CD74HC4067 with sensors on its inputs and a converter on its common pin.
 *
 * After a switch, the common pin moves from its old level to the new one as an RC circuit:
 * the sensor's resistance with the pin's 50 pF. A sample taken too soon carries part of the
 * channel before, and is a violation. Link with -lm. */
#ifndef MF_CD74HC4067_MODEL_H
#define MF_CD74HC4067_MODEL_H

#include "model.h"

typedef struct {
    mf_violations violations;

    /* The caller sets these: each input as a count of the converter. */
    uint16_t inputs[16];

    /* The caller may read this: the channel that S0 to S3 select. A frame of the driver begins
     * with channel 0. */
    uint8_t address;

    /* Private. */
    bool disabled;
    double time_constant_ns, level_at_switch;
    mf_ns switched_at;
} mf_cd74hc4067_model;

/* Starts enabled, on channel 0. The driver's default settling time suits 100,000 ohms. */
void mf_cd74hc4067_model_init(mf_cd74hc4067_model *chip, uint32_t source_ohms);

/* The level of the pin S<line>, for `line` from 0 to 3. Repeating a level does nothing. */
void mf_cd74hc4067_model_select(mf_cd74hc4067_model *chip, unsigned line, bool high, mf_ns now);

/* The level of the pin E, which is active low. */
void mf_cd74hc4067_model_enable(mf_cd74hc4067_model *chip, bool high, mf_ns now);

/* The level of the common pin, as a count, for a converter that samples it now. */
uint16_t mf_cd74hc4067_model_sample(mf_cd74hc4067_model *chip, mf_ns now);

#endif
