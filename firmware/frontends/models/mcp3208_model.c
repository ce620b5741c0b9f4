/* Follows Microchip DS21298. */
#include "mcp3208_model.h"

#include <string.h>

#define SETUP_NS 100u      /* from CS falling to the first clock */
#define DESELECT_NS 500u   /* CS high between conversions */
#define MAX_HOLD_NS 1200000u /* the sample capacitor leaks after this */

/* Clocks are counted from the start bit, which is clock 1. */
enum { LAST_REQUEST_BIT = 5, SAMPLED = 6, NULL_BIT = 7, LAST_DATA_BIT = 19, LAST_ECHO_BIT = 30 };

void mf_mcp3208_model_init(mf_mcp3208_model *chip, unsigned supply_millivolts) {
    memset(chip, 0, sizeof *chip);
    chip->max_hz = supply_millivolts >= 5000 ? 2000000 : 1000000;
}

void mf_mcp3208_model_cs(mf_mcp3208_model *chip, bool high, mf_ns now) {
    chip->was_high |= high;
    if (high != chip->selected)
        return;
    chip->selected = !high;
    if (high && chip->clocks > 0 && chip->clocks < LAST_DATA_BIT)
        mf_violate(&chip->violations, now, "CS raised before the conversion ended");
    if (!high && chip->conversions && now < chip->cs_changed_at + DESELECT_NS)
        mf_violate(&chip->violations, now, "CS high for under 500 ns");
    chip->cs_changed_at = now;
    chip->clocks = chip->request = 0;
}

static void sample(mf_mcp3208_model *chip, mf_ns now) {
    bool single_ended = chip->request & 8;
    chip->channel = chip->request & 7;
    int count = chip->inputs[chip->channel] - (single_ended ? 0 : chip->inputs[chip->channel ^ 1]);
    chip->held = (uint16_t)(count < 0 ? 0 : count > 4095 ? 4095 : count);
    chip->sampled_at = now;
    chip->conversions++;
}

/* One clock: takes DIN, and gives DOUT as the controller sees it. */
static bool clock_bit(mf_mcp3208_model *chip, bool din, mf_ns now) {
    if (chip->clocks == 0 && !din)
        return true;
    if (chip->clocks > LAST_ECHO_BIT)
        return false;
    unsigned clock = ++chip->clocks;
    if (clock <= LAST_REQUEST_BIT)
        chip->request = (uint8_t)(chip->request << 1 | din);
    if (clock == SAMPLED)
        sample(chip, now);
    if (clock <= NULL_BIT)
        return clock != NULL_BIT;
    if (clock == LAST_DATA_BIT && now > chip->sampled_at + MAX_HOLD_NS)
        mf_violate(&chip->violations, now, "the conversion took over 1.2 ms");
    /* Most significant bit first, and then the result again from the other end. */
    unsigned bit = clock <= LAST_DATA_BIT ? LAST_DATA_BIT - clock : clock - LAST_DATA_BIT;
    return chip->held >> bit & 1;
}

uint8_t mf_mcp3208_model_transfer(mf_mcp3208_model *chip, mf_spi_byte byte) {
    if (!chip->selected)
        return 0xFF;
    mf_ns begun = mf_spi_byte_start(byte);
    const char *fault = !chip->was_high                    ? "CS was never high since power-up"
                        : byte.mode != 0 && byte.mode != 3 ? "SPI mode is neither 0 nor 3"
                        : byte.hz > chip->max_hz           ? "the clock is too fast for the supply"
                        : begun < chip->cs_changed_at + SETUP_NS ? "a clock within 100 ns of CS"
                                                                 : NULL;
    if (fault) {
        mf_violate(&chip->violations, byte.end, fault);
        return 0xFF;
    }
    uint8_t answer = 0;
    for (unsigned bit = 0; bit < 8; bit++) {
        mf_ns now = begun + (byte.end - begun) * (bit + 1) / 8;
        answer = (uint8_t)(answer << 1 | clock_bit(chip, byte.mosi << bit & 0x80, now));
    }
    return answer;
}
