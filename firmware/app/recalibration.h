/* Recalibration on the device: begin, hold one gesture after another, finish.
 * Functions that return a byte return an `enum result`. */
#ifndef APP_RECALIBRATION_H
#define APP_RECALIBRATION_H

#include "protocol.h"

#if APP_CALIBRATION

void recalibration_begin(void);

/* Learn from the next `frames` frames, from a fresh model state, that they show `label`. */
uint8_t recalibration_hold(uint8_t label, uint32_t frames);

/* Call after every recognizer_push, with its result. */
void recalibration_observe(bool decided);

/* Call when the signal has a fault. A gesture that was being held cannot be trusted. */
void recalibration_spoil(void);

/* Fit, save and use the calibration. Blocks, on AVR for seconds. */
uint8_t recalibration_finish(void);

void recalibration_cancel(void);

/* Go back to the trained model, in storage too. */
uint8_t recalibration_reset(void);

uint8_t recalibration_stage(void);
uint32_t recalibration_frames_wanted(void);

#else
#define recalibration_observe(decided) ((void)0)
#define recalibration_spoil() ((void)0)
#define recalibration_cancel() ((void)0)
#define recalibration_stage() STAGE_IDLE
#define recalibration_frames_wanted() 0u
#endif
#endif
