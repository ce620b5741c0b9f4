/* Analog sensors on the microcontroller's own converter, one pin for each channel. */
#include "driver.h"

uint8_t mf_frontend_start(uint8_t *detail) {
    driver_begin();
#define BEGIN(channel, input) mf_bus_adc_begin(input);
    MF_FRONTEND_PINS_ANALOG(BEGIN)

    /* One conversion proves the converter, and on an AVR takes the slow first one away. */
#define FIRST_INPUT(channel, input) channel == 0 ? input:
    *detail = 0;
    if (mf_bus_adc_read(MF_FRONTEND_PINS_ANALOG(FIRST_INPUT) 0) == MF_BUS_ADC_FAILED)
        return MF_FRONTEND_NO_CONVERTER;
    return MF_FRONTEND_OK;
}

uint8_t mf_frontend_read(mf_frontend_sample frame[MF_FRONTEND_CHANNELS]) {
#define CONVERT(channel, input) frame[channel] = mf_bus_adc_read(input);
    MF_FRONTEND_PINS_ANALOG(CONVERT)
    return judge_scan(frame);
}

uint8_t mf_frontend_leads_off(void) { return 0; }

void mf_frontend_stop(void) {}
