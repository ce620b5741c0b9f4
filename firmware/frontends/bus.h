/* What a sensor driver needs from a board. Each port defines these functions.
 *
 * The functions marked "interrupt" are also called from mf_frontend_read, so they must work
 * inside the interrupt that paces acquisition. The others are called from the main loop only.
 * None may wait without a bound. */
#ifndef MF_BUS_H
#define MF_BUS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* `pin` is the number that the board's file gives a name under [pins.digital]. */

/* Make the pin an output at this level. Arduino's cores, but for AVR, may pull it low first. */
void mf_bus_pin_output(uint8_t pin, bool high);

/* Make the pin an input, pulled up, so that a loose wire reads high. */
void mf_bus_pin_input(uint8_t pin);

void mf_bus_pin_write(uint8_t pin, bool high); /* interrupt */
bool mf_bus_pin_read(uint8_t pin);             /* interrupt */

/* Wait at least this long. `us` is from 1 to 10,000. */
void mf_bus_delay_us(uint16_t us); /* interrupt */

/* Wait at least this long. `ms` is at most 200. The port feeds its watchdog here. */
void mf_bus_delay_ms(uint16_t ms);

/* Become the SPI controller on the board's SPI pins: 8 bits, most significant first, `mode` 0
 * to 3 (CPOL << 1 | CPHA), at the fastest clock that does not exceed `max_hz`, or else at its
 * slowest. The driver works chip select itself, as a pin. May be called again. */
void mf_bus_spi_begin(uint8_t mode, uint32_t max_hz);

/* Send a byte and return the byte received, once its last clock edge has passed. A peripheral
 * that does not finish gives 0. */
uint8_t mf_bus_spi_transfer(uint8_t byte); /* interrupt */

/* `input` is the number that the board's file gives a name under [pins.analog]. */

/* Prepare the chip's own converter, and this input of it. Called once for each input. */
void mf_bus_adc_begin(uint8_t input);

/* Sample the input now, and wait for the result: 0 to 2^adc_bits - 1, with adc_bits from the
 * board's file. MF_BUS_ADC_FAILED if the converter did not finish. */
int16_t mf_bus_adc_read(uint8_t input); /* interrupt */

#define MF_BUS_ADC_FAILED (-1)

#ifdef __cplusplus
}
#endif

#endif
