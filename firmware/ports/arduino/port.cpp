/* The part of port.h and bus.h that Arduino's API covers. The board's file defines
 * PORT_ADC_BITS. An analog input's number is what analogRead takes. */
#include "core.h"

#if APP_HAS_FRONTEND && MF_FRONTEND_USES_SPI
#include <SPI.h>
#endif

void setup() {
    core_begin();
#ifndef TEENSYDUINO /* whose USB is on already, and whose begin waits up to 2 s for a PC */
    Serial.begin(APP_BAUD);
#endif
    app_setup();
}

void loop() { app_loop(); }

uint32_t port_micros() { return micros(); }
uint32_t port_stopwatch() { return micros(); }

int16_t port_serial_read() { return Serial.read(); }

#ifdef ARDUINO_ARCH_AVR

uint16_t port_serial_room() { return Serial.availableForWrite(); }
void port_serial_write(uint8_t byte) { Serial.write(byte); }
void port_serial_flush() {}

#elif !defined(ARDUINO_ARCH_MBED) /* each write takes a lock, so bytes are gathered first */

static uint8_t gathered[64];
static uint8_t gathered_count;

uint16_t port_serial_room() {
#ifdef TEENSYDUINO
    int room = Serial.availableForWrite();
    return room < APP_TX_BYTES ? room : APP_TX_BYTES;
#else
    return APP_TX_BYTES; /* a write waits for the UART only, and sampling goes on meanwhile */
#endif
}

void port_serial_write(uint8_t byte) {
    gathered[gathered_count++] = byte;
    if (gathered_count == sizeof gathered)
        port_serial_flush();
}

void port_serial_flush() {
    if (gathered_count)
        Serial.write(gathered, gathered_count);
    gathered_count = 0;
}

#endif

#ifndef ARDUINO_ARCH_AVR
uint32_t port_stack_free() { return PORT_STACK_UNKNOWN; }
void port_mark_first_frame() {}
#endif

void mf_bus_pin_output(uint8_t pin, bool high) {
    digitalWrite(pin, high ? HIGH : LOW); /* AVR keeps it; others may pull low for a moment */
    pinMode(pin, OUTPUT);
    digitalWrite(pin, high ? HIGH : LOW);
}

void mf_bus_pin_input(uint8_t pin) { pinMode(pin, INPUT_PULLUP); }
void mf_bus_pin_write(uint8_t pin, bool high) { digitalWrite(pin, high ? HIGH : LOW); }
bool mf_bus_pin_read(uint8_t pin) { return digitalRead(pin) == HIGH; }

/* On AVR, delayMicroseconds(1) returns at once. */
void mf_bus_delay_us(uint16_t us) { delayMicroseconds(us + 1); }

void mf_bus_delay_ms(uint16_t ms) {
    port_watchdog(PORT_WATCHDOG_USUAL);
    delay(ms + 1); /* under an RTOS, a delay can end a tick early */
}

#if APP_HAS_FRONTEND && MF_FRONTEND_USES_SPI
/* The front end has the bus to itself, so the transaction stays open. */
void mf_bus_spi_begin(uint8_t mode, uint32_t max_hz) {
    static bool open;
    if (open)
        return;
    open = true;
    SPI.begin();
    SPI.beginTransaction(SPISettings(max_hz, MSBFIRST,
                                     mode == 0   ? SPI_MODE0
                                     : mode == 1 ? SPI_MODE1
                                     : mode == 2 ? SPI_MODE2
                                                 : SPI_MODE3));
}

uint8_t mf_bus_spi_transfer(uint8_t byte) { return SPI.transfer(byte); }
#endif

#if APP_HAS_FRONTEND && MF_FRONTEND_USES_ADC
void mf_bus_adc_begin(uint8_t input) {
#ifndef ARDUINO_ARCH_AVR
    analogReadResolution(PORT_ADC_BITS);
#endif
#ifdef TEENSYDUINO
    pinMode(input, INPUT_DISABLE); /* or the pad's keeper pulls on a sensor of high resistance */
#endif
    analogRead(input); /* some cores allocate at the first reading */
}

int16_t mf_bus_adc_read(uint8_t input) { return analogRead(input); }
#endif
