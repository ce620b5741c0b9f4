/* bus.h on the nRF51822: GPIO, SPI0 and the ADC. The board's file defines PORT_SCK_PIN,
 * PORT_MISO_PIN and PORT_MOSI_PIN. */
#include "registers.h"

#define CNF_OUTPUT 1u
#define CNF_PULL_UP (3u << 2)

#define SPI_SLOWEST_HZ 125000u
#define SPI_SLOWEST 0x02000000u /* each doubling of the register doubles the clock */
#define SPI_FASTEST 0x40000000u /* 4 MHz */
#define SPI_TIMEOUT_US 500u

/* 10 bits; a third of the input against a third of the supply. */
#define ADC_SETTINGS (2u | 2u << 2 | 3u << 5)
#define ADC_TIMEOUT_US 300u /* a conversion takes 68 */

void mf_bus_pin_output(uint8_t pin, bool high) {
    mf_bus_pin_write(pin, high);
    GPIO_PIN_CNF(pin) = CNF_OUTPUT;
}

void mf_bus_pin_input(uint8_t pin) { GPIO_PIN_CNF(pin) = CNF_PULL_UP; }

void mf_bus_pin_write(uint8_t pin, bool high) {
    *(high ? &GPIO_OUTSET : &GPIO_OUTCLR) = 1u << pin;
}

bool mf_bus_pin_read(uint8_t pin) { return GPIO_IN >> pin & 1u; }

void mf_bus_spi_begin(uint8_t mode, uint32_t max_hz) {
    uint32_t setting = SPI_SLOWEST;
    for (uint32_t hz = SPI_SLOWEST_HZ; hz * 2 <= max_hz && setting < SPI_FASTEST; hz *= 2)
        setting *= 2;
    SPI_ENABLE = 0;
    mf_bus_pin_output(PORT_SCK_PIN, mode & 2);
    mf_bus_pin_output(PORT_MOSI_PIN, false);
    mf_bus_pin_input(PORT_MISO_PIN);
    SPI_PSELSCK = PORT_SCK_PIN;
    SPI_PSELMOSI = PORT_MOSI_PIN;
    SPI_PSELMISO = PORT_MISO_PIN;
    SPI_FREQUENCY = setting;
    SPI_CONFIG = (uint32_t)mode << 1; /* CPOL and CPHA are bits 2 and 1 */
    SPI_ENABLE = 1;
}

uint8_t mf_bus_spi_transfer(uint8_t byte) {
    SPI_READY = 0;
    SPI_TXD = byte;
    return port_await(&SPI_READY, 1, 1, SPI_TIMEOUT_US) ? (uint8_t)SPI_RXD : 0;
}

void mf_bus_adc_begin(uint8_t input) { (void)input; }

/* `input` is n of AINn. The pin is chosen while the converter is off. */
int16_t mf_bus_adc_read(uint8_t input) {
    ADC_ENABLE = 0;
    ADC_CONFIG = ADC_SETTINGS | 0x100u << input;
    ADC_ENABLE = 1;
    ADC_END = 0;
    ADC_START = 1;
    return port_await(&ADC_END, 1, 1, ADC_TIMEOUT_US) ? (int16_t)ADC_RESULT : MF_BUS_ADC_FAILED;
}
