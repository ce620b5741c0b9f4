/* Frames from the front end: taken in an interrupt, numbered, and queued for the main loop.
 *
 * Frames are numbered by the clock, so that every frame lost, to a full queue, a missed
 * interrupt, a bad read or a stall, leaves a gap in the numbers. */
#ifndef APP_ACQUISITION_H
#define APP_ACQUISITION_H

#include "protocol.h"

#if APP_HAS_FRONTEND

#define ACQUISITION_FRAME_BYTES (APP_CHANNELS * APP_SAMPLE_BYTES)

/* Frames with consecutive numbers, side by side in the queue. */
typedef struct {
    const uint8_t *samples; /* APP_SAMPLE_BYTES each, little-endian */
    uint32_t first;
    uint8_t count;
    uint8_t faults; /* of any of them */
} frame_run;

typedef struct {
    uint32_t frames; /* taken or lost, since acquisition_restart */
    uint32_t lost;
    uint8_t faults;                     /* FAULT_STALLED or FAULT_NO_FRONTEND, or 0 */
    uint8_t start_result, start_detail; /* of the last mf_frontend_start */
} acquisition_state;

extern acquisition_state acquisition; /* read only, and from the main loop */

/* Empty the queue and count from 0 again. acquisition_watch starts the front end if need be. */
void acquisition_restart(void);

void acquisition_stop(void);

/* Call in every turn of the main loop. Notices a stall, and starts a front end that is down,
 * which blocks. It never does both in one call, so the caller can make its outputs safe. */
void acquisition_watch(void);

uint8_t acquisition_waiting(void);

/* Look at the oldest frames, `most` at most. False if none waits. */
bool acquisition_peek(frame_run *run, uint8_t most);

/* Give their place in the queue back. */
void acquisition_release(const frame_run *run);

#endif
#endif
