/* The MCP3208, single-ended. Source: Microchip DS21298, section 5. */
#include "driver.h"

/* A leading zero, the start bit, single-ended, three bits of channel, a clock that ends the
 * sample, and one in which the chip answers with a null bit. Twelve bits of result follow. */
#define REQUEST(channel) (uint8_t)(0x60 | (channel) << 2)
#define NULL_BIT 0x01

/* The count, or -1 if the null bit is missing: then nothing is driving DOUT. */
static int16_t convert(uint8_t channel) {
    mf_bus_pin_write(MF_FRONTEND_PIN_CS, false);
    mf_bus_delay_us(1); /* 100 ns before the first clock */
    uint8_t first = mf_bus_spi_transfer(REQUEST(channel));
    uint8_t high = mf_bus_spi_transfer(0);
    uint8_t low = mf_bus_spi_transfer(0);
    mf_bus_pin_write(MF_FRONTEND_PIN_CS, true);
    mf_bus_delay_us(1); /* 500 ns between conversions */
    return (int16_t)(first & NULL_BIT ? -1 : high << 4 | low >> 4);
}

uint8_t mf_frontend_start(uint8_t *detail) {
    driver_begin();
    mf_bus_pin_output(MF_FRONTEND_PIN_CS, true); /* the chip must see CS high once */
    mf_bus_spi_begin(0, MF_FRONTEND_SPI_HZ);
    mf_bus_delay_us(1);
    *detail = 0;
    return convert(0) < 0 ? MF_FRONTEND_NO_CONVERTER : MF_FRONTEND_OK;
}

uint8_t mf_frontend_read(mf_frontend_sample frame[MF_FRONTEND_CHANNELS]) {
    for (uint8_t channel = 0; channel < MF_FRONTEND_CHANNELS; channel++)
        frame[channel] = convert(channel);
    return judge_scan(frame);
}

uint8_t mf_frontend_leads_off(void) { return 0; }

void mf_frontend_stop(void) {}
