/* An Arduino in simavr, with the bench wired to its pins and its UART on the PC's serial port.
 *
 *     simavr-board MCU HERTZ PINS FIRMWARE.hex
 *     simavr-board MCU HERTZ PINS BOOTLOADER.hex bootloader
 *
 * PINS gives the port and bit of each Arduino pin, in order: "D0D1D2...". A bootloader is held in
 * reset until the first byte arrives, as a pty has no DTR line to reset it with.
 *
 * The EEPROM lives in eeprom.bin. fault.bin is as in file_storage.c, but a step is one byte that
 * is written. The control word "pin" NUMBER prints that pin's level to stderr. */
#define _POSIX_C_SOURCE 200809L
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <avr_adc.h>
#include <avr_eeprom.h>
#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_spi.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_hex.h>

#include "console.h"
#include "myoflash_build.h"

#if APP_HAS_FRONTEND
#include "myoflash_frontend.h"
#endif

/* Data addresses and bits, the same on the ATmega328P and the ATmega2560. */
enum { GPIOR0 = 0x3E, EECR = 0x3F, SPCR = 0x4C, SPSR = 0x4D, SPDR = 0x4E };
enum { EEPE = 0x02, EEMPE = 0x04, SPE = 0x40, MSTR = 0x10, SPIF = 0x80, SPI2X = 0x01 };
enum { NO_FAULT, POWER_CUT, WORN_OUT };

#define SUPPLY_MILLIVOLTS 5000u
#define ADC_TOP 1023u

static avr_t *avr;
static const char *pins;
static bool uart_full;

static mf_ns now(void) {
    uint64_t seconds = avr->cycle / avr->frequency, rest = avr->cycle % avr->frequency;
    return seconds * 1000000000u + rest * 1000000000u / avr->frequency;
}

static void fail(const char *what, const char *name) {
    fprintf(stderr, "simavr-board: %s %s\n", what, name);
    exit(2);
}

static void *peripheral(const char *kind) {
    for (avr_io_t *io = avr->io_port; io; io = io->next)
        if (strcmp(io->kind, kind) == 0)
            return io;
    fail("the chip has no", kind);
    return NULL;
}

/* ---- Pins ---- */

static size_t pin_count(void) { return strlen(pins) / 2; }
static char port_of(size_t pin) { return pins[2 * pin]; }
static int bit_of(size_t pin) { return pins[2 * pin + 1] - '0'; }

static avr_irq_t *pin_line(size_t pin) {
    return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port_of(pin)), bit_of(pin));
}

static void pin_changed(avr_irq_t *line, uint32_t level, void *pin) {
    (void)line;
    bench_pin_write((uint8_t)(uintptr_t)pin, level & 1, now());
}

/* Drive an input. simavr lets a pull-up win at each write to the port, unless it is told. */
static void drive(size_t pin, bool high) {
    static uint8_t masks[26], levels[26];
    int port = port_of(pin) - 'A', bit = 1 << bit_of(pin);
    masks[port] |= bit;
    levels[port] = (uint8_t)(high ? levels[port] | bit : levels[port] & ~bit);
    avr_ioport_external_t external = {.name = port_of(pin) & 0x7F, masks[port], levels[port]};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(port_of(pin)), &external);
    avr_raise_irq(pin_line(pin), high);
}

static void drive_inputs(void) {
#ifdef MF_FRONTEND_PIN_DRDY
    drive(MF_FRONTEND_PIN_DRDY, bench_pin_read(MF_FRONTEND_PIN_DRDY));
#endif
#ifdef APP_BUTTON_PIN
    drive(APP_BUTTON_PIN, bench_pin_read(APP_BUTTON_PIN));
#endif
    (void)drive;
}

static bool print_pin(const char *word, unsigned long pin) {
    if (strcmp(word, "pin") != 0 || pin >= pin_count())
        return false;
    fprintf(stderr, "pin %lu: %u\n", pin, pin_line(pin)->value & 1u);
    return true;
}

/* ---- A converter that paces itself ---- */

static void schedule_conversion(void);

static avr_cycle_count_t conversion_ends(avr_t *chip, avr_cycle_count_t when, void *unused) {
    (void)chip, (void)when, (void)unused;
    if (bench_due() <= now() && bench_convert(now())) {
#ifdef MF_FRONTEND_PIN_DRDY
        drive(MF_FRONTEND_PIN_DRDY, true);
#endif
        drive_inputs();
    }
    schedule_conversion();
    return 0;
}

static void schedule_conversion(void) {
    if (bench_due() == BENCH_NEVER)
        return;
    mf_ns wait = bench_due() > now() ? bench_due() - now() : 0;
    avr_cycle_timer_register(avr, wait * avr->frequency / 1000000000u + 1, conversion_ends, NULL);
}

/* ---- SPI. simavr gives every byte 100 us, whatever the clock; this gives it 8 clocks. ---- */

static uint8_t spi_sending;

static unsigned spi_divider(void) {
    static const unsigned dividers[] = {4, 16, 64, 128};
    return dividers[avr->data[SPCR] & 3] >> (avr->data[SPSR] & SPI2X);
}

static avr_cycle_count_t spi_byte_ends(avr_t *chip, avr_cycle_count_t when, void *unused) {
    (void)when, (void)unused;
    mf_spi_byte byte = {spi_sending, chip->data[SPCR] >> 2 & 3, chip->frequency / spi_divider(),
                        now()};
    avr_spi_t *spi = peripheral("spi");
    avr_raise_irq(spi->io.irq + SPI_IRQ_INPUT, bench_spi(byte));
    drive_inputs();
    schedule_conversion();
    return 0;
}

static void spi_written(avr_t *chip, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)address, (void)unused;
    chip->data[SPSR] &= (uint8_t)~SPIF;
    spi_sending = value;
    if ((chip->data[SPCR] & (SPE | MSTR)) == (SPE | MSTR))
        avr_cycle_timer_register(chip, 8 * spi_divider(), spi_byte_ends, NULL);
}

/* ---- Analog pins ---- */

static void adc_starts(avr_irq_t *line, uint32_t value, void *adc) {
    union {
        avr_adc_mux_t mux;
        uint32_t value;
    } event = {.value = value};
    (void)line;
    int32_t count = bench_adc((uint8_t)event.mux.diff, now());
    /* The lowest voltage that simavr converts to this count. */
    uint32_t millivolts = count < 0 ? 0 : (count * SUPPLY_MILLIVOLTS + ADC_TOP - 1) / ADC_TOP;
    avr_raise_irq(((avr_adc_t *)adc)->io.irq + ADC_IRQ_ADC0, millivolts);
}

/* simavr keeps voltages for eight inputs only. So every input reads the first voltage, which is
 * set as each conversion starts, and the unused field `diff` says which input it is. */
static void connect_adc(void) {
    avr_adc_t *adc = peripheral("adc");
    for (size_t i = 0; i < sizeof adc->muxmode / sizeof *adc->muxmode; i++) {
        if (adc->muxmode[i].kind == ADC_MUX_SINGLE) {
            adc->muxmode[i].diff = adc->muxmode[i].src & 0xFF;
            adc->muxmode[i].src = 0;
        }
    }
    avr_irq_register_notify(adc->io.irq + ADC_IRQ_OUT_TRIGGER, adc_starts, adc);
}

/* ---- EEPROM ---- */

static avr_io_write_t eeprom_as_simulated;

static void eeprom_controlled(avr_t *chip, avr_io_addr_t address, uint8_t value, void *unit) {
    static uint32_t steps;
    avr_eeprom_t *eeprom = unit;
    if (!(value & EEPE) || !(chip->data[EECR] & EEMPE)) {
        eeprom_as_simulated(chip, address, value, unit);
        return;
    }
    uint32_t fault[2] = {NO_FAULT, 0};
    FILE *file = fopen("fault.bin", "rb");
    if (file && fread(fault, sizeof fault, 1, file) != 1)
        fail("cannot read", "fault.bin");
    if (file)
        fclose(file);
    steps = fault[0] == NO_FAULT ? 0 : steps + 1;
    bool fails = steps > fault[1];

    unsigned cell = (chip->data[eeprom->r_eearl] | chip->data[eeprom->r_eearh] << 8) % eeprom->size;
    uint8_t before = eeprom->eeprom[cell];
    eeprom_as_simulated(chip, address, value, unit);
    if (fails) /* a cell is erased before it is programmed */
        eeprom->eeprom[cell] = fault[0] == POWER_CUT ? 0xFF : before;

    file = fopen("eeprom.bin", "r+b");
    bool placed = file && fseek(file, cell, SEEK_SET) == 0;
    if (!placed || fputc(eeprom->eeprom[cell], file) < 0 || fclose(file))
        fail("cannot write", "eeprom.bin");
    if (fails && fault[0] == POWER_CUT)
        _exit(0);
}

static void connect_eeprom(void) {
    avr_eeprom_t *eeprom = peripheral("eeprom");
    FILE *file = fopen("eeprom.bin", "rb");
    size_t done = file ? fread(eeprom->eeprom, 1, eeprom->size, file) : 0;
    if (!file && (file = fopen("eeprom.bin", "wb")))
        done = fwrite(eeprom->eeprom, 1, eeprom->size, file);
    if (done != eeprom->size || fclose(file))
        fail("cannot use", "eeprom.bin");
    eeprom_as_simulated = avr->io[AVR_DATA_TO_IO(EECR)].w.c;
    avr->io[AVR_DATA_TO_IO(EECR)].w.c = eeprom_controlled;
}

/* ---- UART ---- */

static avr_irq_t *uart_line(int which) {
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

static void uart_event(avr_irq_t *line, uint32_t value, void *unused) {
    (void)unused;
    if (line->irq == UART_IRQ_OUTPUT)
        console_write((uint8_t)value);
    else
        uart_full = line->irq == UART_IRQ_OUT_XOFF && value;
}

static void connect_uart(void) {
    uint32_t flags = 0; /* no echo on stdout, and no sleeping when it is polled */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_register_notify(uart_line(UART_IRQ_OUTPUT), uart_event, NULL);
    avr_irq_register_notify(uart_line(UART_IRQ_OUT_XON), uart_event, NULL);
    avr_irq_register_notify(uart_line(UART_IRQ_OUT_XOFF), uart_event, NULL);
}

/* ---- The chip ---- */

static void first_frame_marked(avr_t *chip, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)unused;
    chip->data[address] = value;
    bench_rewind();
}

static avr_cycle_count_t slept;

static void count_sleep(avr_t *chip, avr_cycle_count_t cycles) {
    (void)chip;
    slept += cycles;
}

static void log_errors(avr_t *chip, const int level, const char *format, va_list arguments) {
    (void)chip;
    if (level == LOG_ERROR)
        vfprintf(stderr, format, arguments);
}

/* Returns the lowest address that the file fills. */
static uint32_t load_flash(const char *path) {
    ihex_chunk_p chunks;
    int count = read_ihex_chunks(path, &chunks);
    if (count <= 0)
        fail("cannot read", path);
    for (int i = 0; i < count; i++) {
        if (chunks[i].baseaddr + chunks[i].size > avr->flashend + 1)
            fail("the flash is too small for", path);
        memcpy(avr->flash + chunks[i].baseaddr, chunks[i].data, chunks[i].size);
    }
    avr->codeend = avr->flashend;
    return chunks[0].baseaddr;
}

static void connect_bench(void) {
    for (size_t pin = 0; pin < pin_count(); pin++)
        avr_irq_register_notify(pin_line(pin), pin_changed, (void *)pin);
    for (uint8_t interrupt = 0; interrupt < EXTINT_COUNT; interrupt++)
        avr_extint_set_strict_lvl_trig(avr, interrupt, 0); /* it polls in every cycle */
    connect_adc();
    avr->io[AVR_DATA_TO_IO(SPDR)].w.c = spi_written;
    avr_register_io_write(avr, GPIOR0, first_frame_marked, NULL);
}

int main(int count, char **arguments) {
    if (count < 5)
        fail("usage:", "MCU HERTZ PINS FILE.hex [bootloader]");
    avr_global_logger_set(log_errors);
    avr = avr_make_mcu_by_name(arguments[1]);
    if (!avr)
        fail("simavr does not know the chip", arguments[1]);
    avr_init(avr);
    avr->frequency = (uint32_t)atol(arguments[2]);
    avr->vcc = avr->avcc = avr->aref = SUPPLY_MILLIVOLTS;
    avr->sleep = count_sleep;
    pins = arguments[3];
    avr->pc = avr->reset_pc = load_flash(arguments[4]);

    bench_begin();
    console_begin(print_pin);
    connect_uart();
    connect_eeprom();
    connect_bench();

    bool has_bootloader = count > 5;
    mf_ns held = 0;
    while (has_bootloader && !console_has_input())
        console_step(held += 1000000, CONSOLE_REAL_TIME);

    const avr_cycle_count_t slice = avr->frequency / 1000;
    for (;;) {
        avr_cycle_count_t end = avr->cycle + slice;
        slept = 0;
        avr->run_cycle_limit = slice / 8; /* run on to the next timer, not one instruction */
        drive_inputs();
        while (avr->cycle < end) {
            int state = avr_run(avr);
            if (state == cpu_Done || state == cpu_Crashed)
                fail("the firmware crashed on", arguments[1]);
        }
        enum console_load load = slept < slice / 2 ? CONSOLE_BUSY : CONSOLE_IDLE;
        bool booting = has_bootloader && avr->pc >= avr->reset_pc;
        console_step(held + now(), booting ? CONSOLE_REAL_TIME : load);
        while (!uart_full && console_has_input())
            avr_raise_irq(uart_line(UART_IRQ_INPUT), (uint32_t)console_read());
    }
}
