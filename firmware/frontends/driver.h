/* What the drivers share. Include it in the driver's one source file only: it holds state. */
#ifndef MF_DRIVER_H
#define MF_DRIVER_H

#include "bus.h"
#include "frontend.h"

/* A real converter at its rail still flickers by a count or two. */
#define RAIL_MARGIN ((MF_FRONTEND_MAX - MF_FRONTEND_MIN + 1) / 512)

static uint16_t railed_channels; /* those at a rail in each of the last `railed_frames` */
static uint8_t railed_frames;

/* Drive the pins that the user wants held, and forget the frames before. */
static inline void driver_begin(void) {
#define HOLD_HIGH(index, pin) mf_bus_pin_output(pin, true);
#define HOLD_LOW(index, pin) mf_bus_pin_output(pin, false);
    MF_FRONTEND_PINS_HOLD_HIGH(HOLD_HIGH)
    MF_FRONTEND_PINS_HOLD_LOW(HOLD_LOW)
    railed_channels = 0;
    railed_frames = 0;
}

/* Where the level is the signal, zero means no force, and only the top is a rail. */
static inline bool at_rail(mf_frontend_sample count) {
    return count >= MF_FRONTEND_MAX - RAIL_MARGIN ||
           (!MF_FRONTEND_FMG && count <= MF_FRONTEND_MIN + RAIL_MARGIN);
}

/* MF_FRONTEND_RAILED from when one channel has been at a rail for MF_FRONTEND_RAIL_FRAMES in a
 * row, until none is. The clipped peaks of a strong contraction are no fault. One counter
 * serves all channels, so a channel that rails during another's run is noticed up to that many
 * frames later. */
static inline uint8_t watch_rails(const mf_frontend_sample *frame) {
#if MF_FRONTEND_RAIL_FRAMES
    uint16_t now = 0;
    for (uint8_t channel = 0; channel < MF_FRONTEND_CHANNELS; channel++)
        now = (uint16_t)(now << 1 | at_rail(frame[channel]));

    if (now && railed_frames == MF_FRONTEND_RAIL_FRAMES)
        return MF_FRONTEND_RAILED;
    if (now & railed_channels) {
        railed_channels &= now;
        railed_frames++;
    } else {
        railed_channels = now;
        railed_frames = now != 0;
    }
    return railed_frames == MF_FRONTEND_RAIL_FRAMES ? MF_FRONTEND_RAILED : 0;
#else
    (void)frame;
    return 0;
#endif
}

/* The faults of a frame in which a conversion that failed is negative. */
static inline uint8_t judge_scan(const mf_frontend_sample *frame) {
    for (uint8_t channel = 0; channel < MF_FRONTEND_CHANNELS; channel++)
        if (frame[channel] < 0)
            return MF_FRONTEND_BAD_FRAME;
    return watch_rails(frame);
}

#endif
