/* An ADS1298 or ADS1299. */
#include "../../../frontends/models/ads129x_model.h"
#include "../bench.h"
#include "myoflash_frontend.h"

static mf_ads129x_model chip;

static void begin(void) {
    mf_ads129x_model_init(&chip, MF_FRONTEND_PART == 1298 ? MF_ADS1298 : MF_ADS1299);
}

static void pin_write(uint8_t pin, bool high, mf_ns now) {
    if (pin == MF_FRONTEND_PIN_CS)
        mf_ads129x_model_cs(&chip, high, now);
}

static bool pin_read(uint8_t pin) {
    return pin != MF_FRONTEND_PIN_DRDY || mf_ads129x_model_drdy(&chip);
}

static uint8_t spi(mf_spi_byte byte) { return mf_ads129x_model_transfer(&chip, byte); }

static mf_ns due(void) { return mf_ads129x_model_due(&chip); }

static void convert(uint8_t loose_leads, mf_ns now) {
    int32_t counts[8];
    bench_next_frame(now);
    for (unsigned channel = 0; channel < 8; channel++)
        counts[channel] = bench_count(channel);
    chip.loose_positive = loose_leads;
    mf_ads129x_model_convert(&chip, counts, now);
}

const circuit bench_circuit = {.violations = &chip.violations,
                               .begin = begin,
                               .pin_write = pin_write,
                               .pin_read = pin_read,
                               .spi = spi,
                               .due = due,
                               .convert = convert};
