#define _POSIX_C_SOURCE 200809L
#include "console.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define MILLISECOND 1000000
#define TALKING_NS (120 * (mf_ns)MILLISECOND) /* a stream sends at least ten times a second */
#define MOST_BEHIND_NS (200 * (int64_t)MILLISECOND)

static int serial, control;
static bool fast, talked;
static bool (*offer)(const char *word, unsigned long value);

static uint8_t input[4096], output[4096];
static size_t input_at, input_end, output_end;

static int64_t wall_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static int setting(const char *name) {
    const char *text = getenv(name);
    if (!text) {
        fprintf(stderr, "%s is not set. Start this program through myoflash --emulate.\n", name);
        exit(2);
    }
    return atoi(text);
}

void console_begin(bool (*other_word)(const char *word, unsigned long value)) {
    serial = setting("MYOFLASH_SERIAL");
    control = setting("MYOFLASH_CONTROL");
    fast = setting("MYOFLASH_FAST");
    offer = other_word;
    fcntl(serial, F_SETFL, fcntl(serial, F_GETFL) | O_NONBLOCK);
}

/* The PC sends one short line, and waits for the answer. */
static void obey(void) {
    char line[64] = {0}, word[16] = {0};
    unsigned long value = 0;
    ssize_t size = read(control, line, sizeof line - 1);
    if (size < 0 && errno == EINTR)
        return;
    if (size <= 0)
        exit(0);
    sscanf(line, "%15s %lu", word, &value);
    long answer = (long)bench_position();
    if (strcmp(word, "play") == 0)
        bench_rewind();
    else if (!bench_control(word, value) && !(offer && offer(word, value)))
        answer = -1;
    dprintf(control, "%ld\n", answer);
}

/* Wait up to `timeout_ms` for something to happen, and deal with it. */
static void exchange(int timeout_ms) {
    short wanted = (short)((console_has_input() ? 0 : POLLIN) | (output_end ? POLLOUT : 0));
    struct pollfd watched[] = {{serial, wanted, 0}, {control, POLLIN, 0}};
    if (poll(watched, 2, timeout_ms) <= 0)
        return;
    if (watched[1].revents)
        obey();
    if (watched[0].revents & (POLLHUP | POLLERR | POLLNVAL))
        exit(0);
    if (watched[0].revents & POLLIN) {
        ssize_t size = read(serial, input, sizeof input);
        input_at = 0;
        input_end = size > 0 ? (size_t)size : 0;
        talked = true;
    }
    if (watched[0].revents & POLLOUT) {
        ssize_t size = write(serial, output, output_end);
        if (size > 0)
            memmove(output, output + size, output_end -= (size_t)size);
    }
}

static void drain(void) {
    while (output_end)
        exchange(-1);
}

bool console_has_input(void) { return input_at < input_end; }

int console_read(void) { return console_has_input() ? input[input_at++] : -1; }

void console_write(uint8_t byte) {
    if (output_end == sizeof output)
        drain();
    output[output_end++] = byte;
    talked = true;
}

void console_step(mf_ns now, enum console_load load) {
    static int64_t wall_at_zero;
    static mf_ns talking_until;

    exchange(0);
    drain();
    if (talked)
        talking_until = now + TALKING_NS;
    talked = false;

    int64_t ahead = (int64_t)now - (wall_ns() - wall_at_zero);
    bool wanted = load == CONSOLE_BUSY || (load == CONSOLE_IDLE && now < talking_until);
    if (!wall_at_zero || (fast && wanted) || ahead < -MOST_BEHIND_NS)
        wall_at_zero = wall_ns() - (int64_t)now;
    else if (ahead >= MILLISECOND)
        exchange((int)(ahead / MILLISECOND));
}
