/* A register-level model of the ADS1298 and ADS1299, on the internal 2.048 MHz clock, with the
 * START pin low and RESET and PWDN high. Power is applied at time 0.
 *
 * To pace firmware with it:
 *
 *     if (mf_ads129x_model_due(&chip) <= now)
 *         mf_ads129x_model_convert(&chip, counts, now);    then pulse DRDY high, and low
 *
 * and copy mf_ads129x_model_drdy to the pin after each SPI byte. The first conversion after
 * START belongs to the driver: mf_frontend_start waits for it and discards it. */
#ifndef MF_ADS129X_MODEL_H
#define MF_ADS129X_MODEL_H

#include "model.h"

#define MF_ADS129X_NEVER UINT64_MAX
#define MF_ADS129X_REGISTERS 26
#define MF_ADS129X_FRAME_BYTES 27

typedef enum { MF_ADS1298, MF_ADS1299 } mf_ads129x_part;

typedef struct {
    mf_violations violations;

    /* The caller may set these at any time. Bit n is a loose electrode on channel n. The chip
     * reports it only if lead-off detection is set up for that input. */
    uint8_t loose_positive, loose_negative;

    /* The caller may read these. */
    uint8_t registers[MF_ADS129X_REGISTERS];
    uint32_t conversions; /* since START */
    uint32_t unread;      /* conversions since START that were replaced before being read */

    /* Private. */
    mf_ads129x_part part;
    bool selected, continuous, standby, was_reset, data_ready, commanded, torn;
    uint8_t opcode, address, remaining, phase;
    uint8_t frame[MF_ADS129X_FRAME_BYTES], frame_at;
    mf_ns due, busy_until, reference_ready, last_byte_end, deselected_at;
} mf_ads129x_model;

void mf_ads129x_model_init(mf_ads129x_model *chip, mf_ads129x_part part);

/* The level of the CS pin. Repeating a level does nothing. */
void mf_ads129x_model_cs(mf_ads129x_model *chip, bool high, mf_ns now);

/* Exchange a byte. Returns what the chip put on DOUT: 0 if it is not selected. */
uint8_t mf_ads129x_model_transfer(mf_ads129x_model *chip, mf_spi_byte byte);

/* When the next conversion ends, or MF_ADS129X_NEVER while the chip is stopped. */
mf_ns mf_ads129x_model_due(const mf_ads129x_model *chip);

/* End that conversion: DRDY falls. `counts` is what the eight inputs measure, at the gain that
 * is set; they are clipped to 24 bits. A channel that is powered down, or is not switched to
 * its electrodes, gives 0. The next one is due a period after this one was due. */
void mf_ads129x_model_convert(mf_ads129x_model *chip, const int32_t counts[8], mf_ns now);

/* The level of the DRDY pin: low from a conversion until the next SPI clock. */
bool mf_ads129x_model_drdy(const mf_ads129x_model *chip);

/* What the registers select. */
uint32_t mf_ads129x_model_rate(const mf_ads129x_model *chip);
unsigned mf_ads129x_model_gain(const mf_ads129x_model *chip, unsigned channel);

#endif
