/* What a user would assemble from CMSIS-DSP: filter each hop, then take every feature over the
 * whole window. It has myoflash's API, so that the same harness measures it. */
#include "myoflash_model.h"

#include "peer_constants.h"
#if PEER_FLOAT
#include "peer_float.h"
#else
#include "peer_fixed.h"
#endif

#define KEPT (MF_WINDOW - MF_HOP)

static peer_sample windows[MF_CHANNELS][MF_WINDOW];
#if KEPT == 0 && !PEER_WIDE_FILTER
#define inputs windows /* filtered in place */
#else
static peer_input inputs[MF_CHANNELS][MF_HOP];
#endif
static int32_t first_frame[MF_CHANNELS]; /* taken off every frame, as the offset */

#if PEER_HUDGINS /* mav, wl, rms, zc, ssc */

static void take_features(float *out)
{
    static peer_sample slopes[MF_WINDOW], scratch[MF_WINDOW];
    for (int c = 0; c < MF_CHANNELS; c++, out++) {
        const peer_sample *x = windows[c];
        peer_subtract(x + 1, x, slopes, MF_WINDOW - 1);
        out[0 * MF_CHANNELS] = peer_mean_size(x, scratch, MF_WINDOW);
        out[1 * MF_CHANNELS] = peer_mean_size(slopes, scratch, MF_WINDOW - 1);
        out[2 * MF_CHANNELS] = peer_rms(x, MF_WINDOW);
        out[3 * MF_CHANNELS] = peer_sign_changes(x, MF_WINDOW);
        out[4 * MF_CHANNELS] = peer_sign_changes(slopes, MF_WINDOW - 1);
    }
}

#else /* log-mav, log-aac, log-aac2, rcorr1, ddrcorr2 */

static float log_mean_size(const peer_sample *x, peer_sample *scratch, uint32_t n)
{
    return logf(peer_mean_size(x, scratch, n) + 1e-3f);
}

static float likeness(const peer_sample *x, const peer_sample *y, peer_sample *scratch, uint32_t n)
{
    peer_add(x, y, scratch, n);
    const float together = peer_mean_size(scratch, scratch, n) + 1e-3f;
    peer_subtract(x, y, scratch, n);
    return logf(together / (peer_mean_size(scratch, scratch, n) + 1e-3f));
}

static void take_features(float *out)
{
    static peer_sample bends[MF_CHANNELS][MF_WINDOW], slopes[MF_WINDOW], scratch[MF_WINDOW];
    for (int c = 0; c < MF_CHANNELS; c++) {
        const peer_sample *x = windows[c];
        peer_subtract(x + 1, x, slopes, MF_WINDOW - 1);
        peer_subtract(slopes + 1, slopes, bends[c], MF_WINDOW - 2);
        out[0 * MF_CHANNELS + c] = log_mean_size(x, scratch, MF_WINDOW);
        out[1 * MF_CHANNELS + c] = log_mean_size(slopes, scratch, MF_WINDOW - 1);
        out[2 * MF_CHANNELS + c] = log_mean_size(bends[c], scratch, MF_WINDOW - 2);
    }
    for (int c = 0; c < MF_CHANNELS; c++) {
        const int next = (c + 1) % MF_CHANNELS, second = (c + 2) % MF_CHANNELS;
        out[3 * MF_CHANNELS + c] = likeness(windows[c], windows[next], scratch, MF_WINDOW);
        out[4 * MF_CHANNELS + c] = likeness(bends[c], bends[second], scratch, MF_WINDOW - 2);
    }
}

#endif

void mf_init(mf_state *state)
{
    memset(state, 0, sizeof *state);
    peer_start_filters();
}

static __attribute__((noinline)) bool end_hop(mf_state *state, mf_decision *decision)
{
    float features[MF_CHANNELS * 5];
    for (int c = 0; c < MF_CHANNELS; c++) {
        peer_copy(windows[c] + MF_HOP, windows[c], KEPT);
        peer_filter(c, inputs[c], windows[c] + KEPT);
    }
    state->waiting = 0;
    if (state->hops < MF_WINDOW / MF_HOP && ++state->hops < MF_WINDOW / MF_HOP)
        return false;
    take_features(features);
    decision->label = decision->raw_label = peer_classify(features);
    return true;
}

bool mf_push(mf_state *state, const int32_t frame[MF_CHANNELS], mf_decision *decision)
{
    const uint32_t place = state->waiting++;
    if ((place | state->hops) == 0)
        memcpy(first_frame, frame, sizeof first_frame);
    for (int c = 0; c < MF_CHANNELS; c++)
        inputs[c][place] = peer_convert(frame[c] - first_frame[c]);
    return place + 1 == MF_HOP && end_hop(state, decision);
}

bool mf_flush(mf_state *state, mf_decision *decision)
{
    (void)state, (void)decision;
    return false;
}
