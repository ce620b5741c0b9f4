/* Written from TI SBAS459 and SBAS499. It shares no constant with the driver, on purpose. */
#include "ads129x_model.h"

#include <string.h>

enum { WAKEUP = 0x02, STANDBY = 0x04, RESET = 0x06, START = 0x08, STOP = 0x0A };
enum { RDATAC = 0x10, SDATAC = 0x11, RDATA = 0x12, RREG = 0x20, WREG = 0x40 };
enum { ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET, CH8SET = 0x0C };
enum { LOFF_SENSP = 0x0F, LOFF_SENSN, LOFF_STATP = 0x12, LOFF_STATN, GPIO, CONFIG4 = 0x17 };
enum { AWAIT_OPCODE, AWAIT_COUNT, MOVE_REGISTERS, MOVE_FRAME };

#define CLOCK_HZ 2048000u
#define CLOCKS(count) (((mf_ns)(count) * 1000000000u + CLOCK_HZ - 1) / CLOCK_HZ)
#define REFERENCE_NS 150000000u
#define MAX_SCLK_HZ 20000000u
#define FULL_SCALE 0x7FFFFF

typedef struct {
    uint8_t reset;
    uint8_t fixed, fixed_value; /* reserved bits, and what must be written to them */
    uint8_t read_only;
} register_rule;

#define EIGHT(...) \
    __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, \
        __VA_ARGS__

static const register_rule RULES[2][MF_ADS129X_REGISTERS] = {
    [MF_ADS1298] = {
        [ID] = {0x92, 0, 0, 0xFF},
        [CONFIG1] = {0x06, 0x18, 0x00, 0},
        [CONFIG2] = {0x00, 0x88, 0x00, 0}, /* TI calls the register table's 0x40 a mistake */
        [CONFIG3] = {0x40, 0x40, 0x40, 0x01},
        [CH1SET] = EIGHT({0x00, 0x08, 0x00, 0}),
        [LOFF_STATP] = {0, 0, 0, 0xFF},
        [LOFF_STATN] = {0, 0, 0, 0xFF},
        [GPIO] = {0x0F, 0, 0, 0},
        [CONFIG4] = {0x00, 0x11, 0x00, 0},
    },
    [MF_ADS1299] = {
        [ID] = {0x3E, 0, 0, 0xFF},
        [CONFIG1] = {0x96, 0x98, 0x90, 0},
        [CONFIG2] = {0xC0, 0xE8, 0xC0, 0},
        [CONFIG3] = {0x60, 0x60, 0x60, 0x01},
        [LOFF] = {0x00, 0x10, 0x00, 0},
        [CH1SET] = EIGHT({0x61, 0, 0, 0}),
        [LOFF_STATP] = {0, 0, 0, 0xFF},
        [LOFF_STATN] = {0, 0, 0, 0xFF},
        [GPIO] = {0x0F, 0, 0, 0},
        [CONFIG4] = {0x00, 0xF5, 0x00, 0},
    },
};

static const uint8_t GAINS[2][8] = {
    [MF_ADS1298] = {6, 1, 2, 3, 4, 8, 12, 0},
    [MF_ADS1299] = {1, 2, 4, 6, 8, 12, 24, 0},
};

/* Note a violation unless `allowed`, which is returned. */
static bool require(mf_ads129x_model *chip, bool allowed, mf_ns now, const char *rule) {
    if (!allowed)
        mf_violate(&chip->violations, now, rule);
    return allowed;
}

static void reset_registers(mf_ads129x_model *chip) {
    for (unsigned address = 0; address < MF_ADS129X_REGISTERS; address++)
        chip->registers[address] = RULES[chip->part][address].reset;
    chip->continuous = true;
    chip->standby = false;
    chip->data_ready = false;
    chip->due = MF_ADS129X_NEVER;
}

void mf_ads129x_model_init(mf_ads129x_model *chip, mf_ads129x_part part) {
    memset(chip, 0, sizeof *chip);
    chip->part = part;
    reset_registers(chip);
}

uint32_t mf_ads129x_model_rate(const mf_ads129x_model *chip) {
    uint8_t config1 = chip->registers[CONFIG1];
    bool high_resolution = chip->part == MF_ADS1298 && (config1 & 0x80);
    return (high_resolution ? 32000u : 16000u) >> (config1 & 7);
}

unsigned mf_ads129x_model_gain(const mf_ads129x_model *chip, unsigned channel) {
    return GAINS[chip->part][chip->registers[CH1SET + channel % 8] >> 4 & 7];
}

static mf_ns period(const mf_ads129x_model *chip) {
    return 1000000000u / mf_ads129x_model_rate(chip);
}

static bool detects_dc_lead_off(const mf_ads129x_model *chip) {
    uint8_t mode = chip->registers[LOFF] & 3;
    return (chip->registers[CONFIG4] & 0x02) && mode == (chip->part == MF_ADS1298 ? 3 : 0);
}

static void restart_filter(mf_ads129x_model *chip, mf_ns now) {
    mf_ns settling = chip->part == MF_ADS1298 ? period(chip) * 9 / 2 : period(chip) * 4;
    chip->due = now + settling + CLOCKS(9);
    chip->data_ready = false;
}

static void start(mf_ads129x_model *chip, mf_ns now) {
    const uint8_t *registers = chip->registers;
    require(chip, chip->was_reset, now, "START without a reset since power-up");
    if (require(chip, registers[CONFIG3] & 0x80, now, "START with the reference off"))
        require(chip, now >= chip->reference_ready, now, "START before the reference settled");
    if (chip->part == MF_ADS1298 && (registers[LOFF_SENSP] | registers[LOFF_SENSN]))
        require(chip, registers[LOFF] & 1, now, "lead-off sensing without FLEAD_OFF 01 or 11");
    chip->conversions = chip->unread = 0;
    restart_filter(chip, now);
}

static void write_register(mf_ads129x_model *chip, uint8_t value, mf_ns now) {
    uint8_t address = chip->address, old = chip->registers[address];
    register_rule rule = RULES[chip->part][address];
    bool is_channel = address >= CH1SET && address <= CH8SET;
    bool bad_lead_off = chip->part == MF_ADS1298 && address == LOFF && (value & 3) == 2;
    if (!require(chip, rule.read_only != 0xFF, now, "write to a read-only register") ||
        !require(chip, (value & rule.fixed) == rule.fixed_value, now, "wrong reserved bits") ||
        !require(chip, address != CONFIG1 || (value & 7) != 7, now, "reserved rate code") ||
        !require(chip, !is_channel || (value & 0x70) != 0x70, now, "reserved gain code") ||
        !require(chip, !bad_lead_off, now, "reserved lead-off mode"))
        return;
    chip->registers[address] = (uint8_t)((value & ~rule.read_only) | (old & rule.read_only));
    if (address == CONFIG3 && (value & ~old & 0x80))
        chip->reference_ready = now + REFERENCE_NS;
    if (address == CONFIG1 && value != old && chip->due != MF_ADS129X_NEVER)
        restart_filter(chip, now);
}

static void obey(mf_ads129x_model *chip, uint8_t opcode, mf_ns now) {
    if (!require(chip, !chip->standby || opcode == WAKEUP, now, "a command during standby"))
        return;
    if ((opcode & 0xE0) == RREG || (opcode & 0xE0) == WREG || opcode == RDATA) {
        if (!require(chip, !chip->continuous, now, "register access or RDATA without SDATAC"))
            return;
        chip->opcode = opcode & 0xE0;
        chip->address = opcode & 0x1F;
        chip->phase = opcode == RDATA ? MOVE_FRAME : AWAIT_COUNT;
        chip->frame_at = 0;
    } else if (opcode == RESET) {
        reset_registers(chip);
        chip->was_reset = true;
        chip->busy_until = now + CLOCKS(18);
    } else if (opcode == START) {
        start(chip, now);
    } else if (opcode == STOP) {
        chip->due = MF_ADS129X_NEVER;
    } else if (opcode == RDATAC || opcode == SDATAC) {
        chip->continuous = opcode == RDATAC;
    } else if (opcode == STANDBY || opcode == WAKEUP) {
        chip->standby = opcode == STANDBY;
        if (opcode == WAKEUP && chip->due != MF_ADS129X_NEVER)
            restart_filter(chip, now);
    } else {
        require(chip, false, now, "unknown opcode");
    }
}

static uint8_t move_register(mf_ads129x_model *chip, uint8_t value, mf_ns now) {
    uint8_t answer = 0, last = chip->part == MF_ADS1298 ? 0x19 : 0x17;
    if (require(chip, chip->address <= last, now, "no register at that address")) {
        if (chip->opcode == WREG)
            write_register(chip, value, now);
        else
            answer = chip->registers[chip->address];
        chip->address++;
    }
    if (chip->remaining-- == 0)
        chip->phase = AWAIT_OPCODE;
    return answer;
}

static uint8_t shift_frame(mf_ads129x_model *chip, mf_ns now) {
    require(chip, !chip->torn, now, "new data arrived while a frame was being read");
    chip->torn = false;
    return chip->frame_at < MF_ADS129X_FRAME_BYTES ? chip->frame[chip->frame_at++] : 0;
}

uint8_t mf_ads129x_model_transfer(mf_ads129x_model *chip, mf_spi_byte byte) {
    mf_ns now = byte.end, begun = mf_spi_byte_start(byte);
    chip->data_ready = false; /* whatever CS is */
    if (!chip->selected)
        return 0;
    bool decoded = !chip->commanded || now >= chip->last_byte_end + CLOCKS(4);
    chip->last_byte_end = now;
    if (!require(chip, begun >= CLOCKS(1ul << 18), now, "SPI within 2^18 clocks of power-up") ||
        !require(chip, begun >= chip->busy_until, now, "SPI within 18 clocks of a reset") ||
        !require(chip, byte.mode == 1, now, "SPI mode is not 1") ||
        !require(chip, byte.hz <= MAX_SCLK_HZ, now, "SCLK above 20 MHz") ||
        !require(chip, decoded, now, "command bytes less than 4 clocks apart"))
        return 0;

    chip->commanded = chip->phase == AWAIT_COUNT || (chip->phase == AWAIT_OPCODE && byte.mosi);
    switch (chip->phase) {
    case AWAIT_COUNT:
        chip->remaining = byte.mosi & 0x1F;
        chip->phase = MOVE_REGISTERS;
        return 0;
    case MOVE_REGISTERS:
        chip->commanded = chip->opcode == WREG;
        return move_register(chip, byte.mosi, now);
    case MOVE_FRAME:
        if (chip->frame_at == MF_ADS129X_FRAME_BYTES - 1)
            chip->phase = AWAIT_OPCODE;
        return shift_frame(chip, now);
    default: {
        uint8_t answer = chip->continuous ? shift_frame(chip, now) : 0;
        if (byte.mosi)
            obey(chip, byte.mosi, now);
        return answer;
    }
    }
}

void mf_ads129x_model_cs(mf_ads129x_model *chip, bool high, mf_ns now) {
    if (high != chip->selected)
        return;
    chip->selected = !high;
    if (!chip->last_byte_end)
        return; /* the pin may wander until the controller has set it up */
    if (high) {
        require(chip, now >= chip->last_byte_end + CLOCKS(4), now,
                "CS raised within 4 clocks of the last byte");
        require(chip, chip->phase != AWAIT_COUNT && chip->phase != MOVE_REGISTERS, now,
                "CS raised inside a register command");
        chip->phase = AWAIT_OPCODE;
        chip->torn = false;
        chip->deselected_at = now;
    } else {
        require(chip, now >= chip->deselected_at + CLOCKS(2), now, "CS high for under 2 clocks");
    }
}

mf_ns mf_ads129x_model_due(const mf_ads129x_model *chip) {
    return chip->standby ? MF_ADS129X_NEVER : chip->due;
}

bool mf_ads129x_model_drdy(const mf_ads129x_model *chip) { return !chip->data_ready; }

static void put_word(uint8_t *bytes, uint32_t word) {
    bytes[0] = (uint8_t)(word >> 16);
    bytes[1] = (uint8_t)(word >> 8);
    bytes[2] = (uint8_t)word;
}

void mf_ads129x_model_convert(mf_ads129x_model *chip, const int32_t counts[8], mf_ns now) {
    (void)now;
    if (mf_ads129x_model_due(chip) == MF_ADS129X_NEVER)
        return;
    uint8_t *registers = chip->registers;
    bool single_shot = registers[CONFIG4] & 0x08;
    chip->due = single_shot ? MF_ADS129X_NEVER : chip->due + period(chip);
    chip->conversions++;
    chip->unread += chip->data_ready;
    chip->data_ready = true;

    bool detects = detects_dc_lead_off(chip);
    registers[LOFF_STATP] = detects ? chip->loose_positive & registers[LOFF_SENSP] : 0;
    registers[LOFF_STATN] = detects ? chip->loose_negative & registers[LOFF_SENSN] : 0;
    if (chip->phase == MOVE_FRAME)
        return; /* RDATA has latched its frame */

    chip->torn = chip->continuous && chip->selected && chip->frame_at > 0 &&
                 chip->frame_at < MF_ADS129X_FRAME_BYTES;
    chip->frame_at = 0;
    put_word(chip->frame, 0xC00000u | (uint32_t)registers[LOFF_STATP] << 12 |
                              (uint32_t)registers[LOFF_STATN] << 4 | registers[GPIO] >> 4);
    for (unsigned channel = 0; channel < 8; channel++) {
        int32_t count = registers[CH1SET + channel] & 0x87 ? 0 : counts[channel];
        count = count > FULL_SCALE ? FULL_SCALE : count < -FULL_SCALE - 1 ? -FULL_SCALE - 1 : count;
        put_word(chip->frame + 3 + 3 * channel, (uint32_t)count);
    }
}
