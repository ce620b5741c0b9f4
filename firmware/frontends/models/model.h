/* What the chip models share. They run on a PC only, and never go into firmware.
 *
 * A model is a struct that its caller owns, driven by pin edges and SPI bytes. Each call
 * carries the time since power-up, which must never go back. What the datasheet forbids is
 * noted in the model's `violations`, and the model then misbehaves as the chip might. */
#ifndef MF_MODEL_H
#define MF_MODEL_H

#include <stdbool.h>
#include <stdint.h>

typedef uint64_t mf_ns;

typedef struct {
    unsigned count;
    const char *first; /* a sentence in static storage; NULL while count is 0 */
    mf_ns first_at;
} mf_violations;

static inline void mf_violate(mf_violations *violations, mf_ns now, const char *rule) {
    if (violations->count++ == 0) {
        violations->first = rule;
        violations->first_at = now;
    }
}

/* One byte on the SPI bus, as the controller sends it. */
typedef struct {
    uint8_t mosi;
    uint8_t mode; /* CPOL << 1 | CPHA */
    uint32_t hz;
    mf_ns end; /* when its last clock edge passed; it began 8 clocks earlier */
} mf_spi_byte;

static inline mf_ns mf_spi_byte_ns(uint32_t hz) { return 8000000000ull / hz; }

static inline mf_ns mf_spi_byte_start(mf_spi_byte byte) {
    mf_ns length = mf_spi_byte_ns(byte.hz);
    return byte.end > length ? byte.end - length : 0;
}

#endif
