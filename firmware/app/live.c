#include "live.h"

#include "acquisition.h"
#include "port.h"
#include "recalibration.h"
#include "recognizer.h"
#include "reports.h"

static uint8_t mode, stream;

uint8_t live_mode(void) { return mode; }
bool live_is_classifying(void) { return mode == MODE_QUIET || mode == MODE_REPORTS; }

#if APP_HAS_FRONTEND

static decision_message output; /* what the hook was last told */
static uint8_t faults, frame_faults;
static uint32_t longest_us;

#if APP_HAS_MODEL
#include "on_gesture.h"

static void act(const mf_decision *decision) {
    output.label = decision->label;
    output.raw_label = decision->raw_label;
    output.confidence = decision->confidence;
    output.strength = decision->strength;
    on_gesture(decision, faults);
}

void live_withdraw_gesture(void) {
    mf_decision none;
    none.label = none.raw_label = MF_NO_GESTURE;
    none.confidence = none.strength = 0;
    act(&none);
}

/* Returns whether the frame led to a decision that counts. */
static bool classify(const uint8_t *samples, uint32_t *busy_us) {
    mf_decision decision;
    uint32_t began = port_stopwatch();
    bool decided = recognizer_push(samples, APP_SAMPLE_BYTES, &decision);
    *busy_us = port_stopwatch() - began;
    recalibration_observe(decided);
    if (recalibration_stage() != STAGE_IDLE) {
        if (output.label != MF_NO_GESTURE)
            live_withdraw_gesture();
        return false;
    }
    if (decided)
        act(&decision);
    return decided;
}
#else
void live_withdraw_gesture(void) {}
#endif

/* Bring `faults` up to date, and the output with it. Returns whether they changed. */
static bool update_faults(void) {
    uint8_t now = acquisition.faults ? acquisition.faults : frame_faults;
#if APP_HAS_MODEL
    if (!recognizer_self_test_passed)
        now |= FAULT_SELF_TEST;
    if (now || faults)
        recalibration_spoil();
    if (faults && !now) /* no window or vote may reach back across a fault */
        recognizer_restart(true);
#endif
    if (now == faults)
        return false;
    faults = now;
    live_withdraw_gesture();
    return true;
}

static bool poll_frames(void) {
    frame_run run = {NULL, acquisition.frames, 0, 0};
    bool overdue = reports_overdue();
    if (!overdue && acquisition_waiting() < APP_BATCH_FRAMES)
        return false;
    bool any = acquisition_peek(&run, APP_BATCH_FRAMES);
    if (!reports_send_frames(&run, acquisition.faults | run.faults))
        return false;
    if (any) {
        frame_faults = run.faults;
        acquisition_release(&run);
    }
    update_faults();
    return true;
}

static bool poll_decisions(void) {
    frame_run run;
    bool any = acquisition_peek(&run, 1), decided = false;
    if (any)
        frame_faults = run.faults;
    bool changed = update_faults();
    if (any) {
        uint32_t busy_us = 0;
#if APP_HAS_MODEL
        if (!faults)
            decided = classify(run.samples, &busy_us);
#endif
        if (busy_us > longest_us)
            longest_us = busy_us;
        reports_observe(run.samples, busy_us);
        acquisition_release(&run);
    }
    if (mode == MODE_REPORTS && (decided || changed || reports_overdue()))
        reports_send(&output, decided, faults);
    return any;
}

void live_enter(uint8_t wanted, uint8_t number) {
    mode = wanted;
    stream = number;
    frame_faults = 0;
    longest_us = 0;
    live_withdraw_gesture();
    if (mode == MODE_PUSHED)
        acquisition_stop();
    acquisition_restart();
    reports_restart(number);
}

bool live_poll(void) {
    if (mode == MODE_PUSHED)
        return false;
    acquisition_watch();
    return mode == MODE_FRAMES ? poll_frames() : poll_decisions();
}

#else /* frames come only from the host */

void live_enter(uint8_t wanted, uint8_t number) {
    mode = wanted;
    stream = number;
}

void live_withdraw_gesture(void) {}
bool live_poll(void) { return false; }

#endif

void live_describe(status_message *status) {
    status->mode = mode;
    status->stream = stream;
#if APP_HAS_FRONTEND
    status->frames = acquisition.frames;
    status->lost = acquisition.lost;
    status->longest_us = longest_us;
    status->faults = faults;
    status->start_result = acquisition.start_result;
    status->start_detail = acquisition.start_detail;
#endif
}
