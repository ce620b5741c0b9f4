/* Force sensors behind a CD74HC4067: select a channel, let the common pin settle, convert. */
#include "driver.h"

static int16_t convert(uint8_t channel) {
#define SELECT(line, pin) mf_bus_pin_write(pin, channel >> line & 1);
    MF_FRONTEND_PINS_SELECT(SELECT)
    mf_bus_delay_us(MF_FRONTEND_SETTLING_US);
    return mf_bus_adc_read(MF_FRONTEND_PIN_COMMON);
}

uint8_t mf_frontend_start(uint8_t *detail) {
    driver_begin();
#define BEGIN(line, pin) mf_bus_pin_output(pin, false);
    MF_FRONTEND_PINS_SELECT(BEGIN)
    mf_bus_adc_begin(MF_FRONTEND_PIN_COMMON);

    /* One conversion proves the converter, and on an AVR takes the slow first one away. */
    *detail = 0;
    return convert(0) == MF_BUS_ADC_FAILED ? MF_FRONTEND_NO_CONVERTER : MF_FRONTEND_OK;
}

uint8_t mf_frontend_read(mf_frontend_sample frame[MF_FRONTEND_CHANNELS]) {
    for (uint8_t channel = 0; channel < MF_FRONTEND_CHANNELS; channel++)
        frame[channel] = convert(channel);
    return judge_scan(frame);
}

uint8_t mf_frontend_leads_off(void) { return 0; }

void mf_frontend_stop(void) {}
