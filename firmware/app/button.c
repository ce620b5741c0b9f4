#include "button.h"

#include "../frontends/bus.h"
#include "live.h"
#include "port.h"
#include "recalibration.h"

#if APP_BUTTON

#define SECOND UINT32_C(1000000)
#define DEBOUNCE_US (SECOND / 25)
#define LONG_PRESS_US (3 * SECOND)
#define GET_READY_US SECOND
#define SHOW_RESULT_US (2 * SECOND)
#define HOLD_FRAMES ((uint32_t)MF_RATE_MILLIHZ / 250) /* four seconds */

enum { RELEASED, PRESSED, GETTING_READY, HOLDING, SUCCEEDED, REFUSED };

static uint8_t step;
static uint32_t step_began;

static void go_to(uint8_t next) {
    step = next;
    step_began = port_micros();
}

static void show(uint8_t result) { go_to(result == RESULT_OK ? SUCCEEDED : REFUSED); }

static void light_led(uint32_t elapsed) {
#ifdef APP_LED_PIN
    bool flash = step == SUCCEEDED && elapsed > SECOND / 2 && elapsed < SHOW_RESULT_US;
    bool flicker = step == REFUSED && (elapsed >> 16 & 1u);
    mf_bus_pin_write(APP_LED_PIN, step == HOLDING || flash || flicker);
#else
    (void)elapsed;
#endif
}

void button_setup(void) {
    mf_bus_pin_input(APP_BUTTON_PIN);
#ifdef APP_LED_PIN
    mf_bus_pin_output(APP_LED_PIN, false);
#endif
}

void button_poll(void) {
    bool down = !mf_bus_pin_read(APP_BUTTON_PIN);
    uint32_t elapsed = port_micros() - step_began;
    if (step == RELEASED) {
        if (down && live_is_classifying())
            go_to(PRESSED);
        return;
    }

    if (!live_is_classifying()) { /* the host has taken over */
        go_to(RELEASED);
    } else if (step == PRESSED) {
        if (elapsed >= LONG_PRESS_US) {
            live_withdraw_gesture();
            show(recalibration_reset());
        } else if (!down && elapsed < DEBOUNCE_US) {
            go_to(RELEASED);
        } else if (!down) {
            recalibration_begin();
            go_to(GETTING_READY);
        }
    } else if (step == GETTING_READY) {
        if (elapsed >= GET_READY_US)
            go_to(recalibration_hold(MF_CALIBRATION_GESTURE, HOLD_FRAMES) ? REFUSED : HOLDING);
    } else if (step == HOLDING) {
        if (recalibration_stage() != STAGE_HOLDING)
            show(recalibration_finish());
    } else if (elapsed >= SHOW_RESULT_US && !down) {
        go_to(RELEASED);
    }
    light_led(port_micros() - step_began);
}

#endif
