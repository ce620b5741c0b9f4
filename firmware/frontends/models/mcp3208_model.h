/* A bit-level model of the MCP3208: the start bit may be anywhere in a byte. */
#ifndef MF_MCP3208_MODEL_H
#define MF_MCP3208_MODEL_H

#include "model.h"

typedef struct {
    mf_violations violations;

    /* The caller sets these: each input as a count, 0 to 4095. */
    uint16_t inputs[8];

    /* The caller may read these. A frame of the driver begins with channel 0, so a replay
     * moves on after the conversion of its last channel. */
    uint32_t conversions; /* counted when an input is sampled */
    uint8_t channel;      /* the one last sampled */

    /* Private. */
    uint32_t max_hz;
    bool selected, was_high;
    uint8_t clocks, request;
    uint16_t held;
    mf_ns sampled_at, cs_changed_at;
} mf_mcp3208_model;

/* The supply decides the fastest clock: 2 MHz at 5 V, and 1 MHz below. */
void mf_mcp3208_model_init(mf_mcp3208_model *chip, unsigned supply_millivolts);

/* The level of the CS pin. Repeating a level does nothing. */
void mf_mcp3208_model_cs(mf_mcp3208_model *chip, bool high, mf_ns now);

/* Exchange a byte. DOUT reads as 1 while the chip does not drive it. */
uint8_t mf_mcp3208_model_transfer(mf_mcp3208_model *chip, mf_spi_byte byte);

#endif
