/* An MCP3208 on 5 V. */
#include "../../../frontends/models/mcp3208_model.h"
#include "../bench.h"
#include "myoflash_frontend.h"

static mf_mcp3208_model chip;

static void begin(void) { mf_mcp3208_model_init(&chip, 5000); }

static void pin_write(uint8_t pin, bool high, mf_ns now) {
    static bool was_high;
    if (pin != MF_FRONTEND_PIN_CS)
        return;
    if (was_high && !high && chip.channel == MF_FRONTEND_CHANNELS - 1) {
        bench_next_frame(now);
        for (unsigned channel = 0; channel < 8; channel++)
            chip.inputs[channel] = (uint16_t)bench_count(channel);
    }
    was_high = high;
    mf_mcp3208_model_cs(&chip, high, now);
}

static uint8_t spi(mf_spi_byte byte) { return mf_mcp3208_model_transfer(&chip, byte); }

const circuit bench_circuit = {
    .violations = &chip.violations, .begin = begin, .pin_write = pin_write, .spi = spi};
