/* bus.h on the STM32F405: GPIO, SPI1 (SCK PB3, MISO PB4, MOSI PB5) and ADC1. */
#include "registers.h"

enum { INPUT, OUTPUT, ALTERNATE, ANALOG };
enum { PULL_UP = 1, MEDIUM_SPEED = 1 };

#define SPI_CR1_CONTROLLER (1u << 9 | 1u << 8 | 1u << 2) /* SSM, SSI, MSTR */
#define SPI_CR1_SPE (1u << 6)
#define SPI_SR_RXNE (1u << 0)
#define SPI_SR_BSY (1u << 7)
#define SPI_TIMEOUT_US 500u

#define ADC_SR_EOC (1u << 1)
#define ADC_CR2_ADON (1u << 0)
#define ADC_CR2_SWSTART (1u << 30)
#define ADC_TIMEOUT_US 200u

/* Set a pin's two bits in one of its port's registers. */
static void configure(uint8_t pin, uint32_t offset, uint32_t value) {
    unsigned shift = pin % 16 * 2u;
    enable_clock(&RCC_AHB1ENR, 1u << pin / 16);
    GPIO(pin, offset) = (GPIO(pin, offset) & ~(3u << shift)) | value << shift;
}

void pin_alternate(uint8_t pin, uint8_t function) {
    unsigned shift = pin % 8 * 4u, offset = AFRL + pin % 16 / 8 * 4u;
    configure(pin, OSPEEDR, MEDIUM_SPEED);
    GPIO(pin, offset) = (GPIO(pin, offset) & ~(0xFu << shift)) | (uint32_t)function << shift;
    configure(pin, MODER, ALTERNATE);
}

void mf_bus_pin_output(uint8_t pin, bool high) {
    configure(pin, PUPDR, 0);
    mf_bus_pin_write(pin, high);
    configure(pin, MODER, OUTPUT);
}

void mf_bus_pin_input(uint8_t pin) {
    configure(pin, PUPDR, PULL_UP);
    configure(pin, MODER, INPUT);
}

void mf_bus_pin_write(uint8_t pin, bool high) {
    GPIO(pin, BSRR) = 1u << (pin % 16 + (high ? 0 : 16));
}

bool mf_bus_pin_read(uint8_t pin) { return GPIO(pin, IDR) >> pin % 16 & 1u; }

void mf_bus_spi_begin(uint8_t mode, uint32_t max_hz) {
    uint32_t divider = 0; /* BR: the clock is APB2's >> (BR + 1), so 328 kHz at the slowest */
    while (divider < 7 && apb2_hz >> (divider + 1) > max_hz)
        divider++;
    enable_clock(&RCC_APB2ENR, RCC_APB2_SPI1);
    SPI1_CR1 &= ~SPI_CR1_SPE;
    SPI1_CR1 = SPI_CR1_CONTROLLER | divider << 3 | mode; /* CPOL and CPHA are bits 1 and 0 */
    SPI1_CR1 |= SPI_CR1_SPE;
    mf_bus_pin_input(PIN('B', 4));
    for (uint8_t pin = PIN('B', 3); pin <= PIN('B', 5); pin++)
        pin_alternate(pin, 5);
    (void)SPI1_DR;
}

uint8_t mf_bus_spi_transfer(uint8_t byte) {
    SPI1_DR = byte;
    if (!port_await(&SPI1_SR, SPI_SR_RXNE | SPI_SR_BSY, SPI_SR_RXNE, SPI_TIMEOUT_US))
        return 0;
    return (uint8_t)SPI1_DR;
}

/* Inputs 0 to 7 are PA0 to PA7, 8 and 9 are PB0 and PB1, 10 to 15 are PC0 to PC5. */
void mf_bus_adc_begin(uint8_t input) {
    uint8_t pin = input < 8 ? input : input < 10 ? PIN('B', input - 8) : PIN('C', input - 10);
    configure(pin, PUPDR, 0);
    configure(pin, MODER, ANALOG);
    enable_clock(&RCC_APB2ENR, RCC_APB2_ADC1);
    ADC_CCR = 1u << 16;       /* APB2 / 4: 21 MHz, of the 36 allowed */
    ADC1_SMPR1 = 0666666;     /* in octal, a digit an input: sample for 144 cycles, 7 us */
    ADC1_SMPR2 = 06666666666;
    ADC1_CR2 = ADC_CR2_ADON;
    mf_bus_delay_us(3); /* t_STAB */
}

int16_t mf_bus_adc_read(uint8_t input) {
    ADC1_SQR3 = input;
    ADC1_SR = 0;
    ADC1_CR2 = ADC_CR2_ADON | ADC_CR2_SWSTART;
    if (!port_await(&ADC1_SR, ADC_SR_EOC, ADC_SR_EOC, ADC_TIMEOUT_US))
        return MF_BUS_ADC_FAILED;
    return (int16_t)(ADC1_DR & 0xFFFu);
}
