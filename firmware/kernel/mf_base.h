/* What differs between compilers and chips, and the two operations that everything rests on.
 *
 * All kernel code must be right where `int` has 16 bits. */
#ifndef MF_BASE_H
#define MF_BASE_H

#include <stddef.h>
#include <string.h>

#include "mf_types.h"

typedef char mf_right_shift_must_keep_the_sign[((int32_t)-3 >> 1) == -2 ? 1 : -1];

#ifdef __GNUC__
#define MF_INLINE static inline __attribute__((always_inline))
#define MF_OUTLINE static __attribute__((noinline, unused))
#else
#define MF_INLINE static inline
#define MF_OUTLINE static
#endif

/* Constant tables. An AVR copies them to RAM unless they are placed in program memory. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define MF_ROM PROGMEM
#define mf_rom_u8(address) ((uint8_t)pgm_read_byte(address))
#define mf_rom_u16(address) ((uint16_t)pgm_read_word(address))
#define mf_rom_i16(address) ((int16_t)pgm_read_word(address))
#define mf_rom_i32(address) ((int32_t)pgm_read_dword(address))
#define mf_rom_real(address) pgm_read_float(address)
#else
#define MF_ROM
#define mf_rom_u8(address) (*(address))
#define mf_rom_u16(address) (*(address))
#define mf_rom_i16(address) (*(address))
#define mf_rom_i32(address) (*(address))
#define mf_rom_real(address) (*(address))
#endif

/* MF_DSP selects the twins in the *_dsp.h files, which give the same bits as the plain C.
 * Define MF_PLAIN to do without them, and without the square root instruction. */
#if defined(__GNUC__) && defined(__ARM_FEATURE_DSP) && defined(__ARM_FEATURE_SIMD32) && \
    defined(__ARM_FEATURE_UNALIGNED) && !defined(__ARM_BIG_ENDIAN) && !defined(MF_PLAIN)
#define MF_DSP 1
#include "mf_base_dsp.h"
#else
#define MF_DSP 0
#endif

/* Unroll the next loop, where flash is cheaper than branches. */
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__AVR__) && !defined(__OPTIMIZE_SIZE__)
#define MF_PRAGMA(text) _Pragma(#text)
#define MF_UNROLL(times) MF_PRAGMA(GCC unroll times)
#else
#define MF_UNROLL(times)
#endif

#define MF_FILTER_UNROLL 5
#define MF_PAIR_UNROLL 2

/* The chip's fastest type that counts to 65535. */
typedef unsigned int mf_size;

/* a - b, modulo 2^32. */
MF_INLINE int32_t mf_difference(int32_t a, int32_t b)
{
    return (int32_t)((uint32_t)a - (uint32_t)b);
}

/* The nearest value that fits `bits` bits, sign included. 32 changes nothing. */
MF_INLINE int32_t mf_saturate(int32_t value, int bits)
{
    if (bits >= 32)
        return value;
#if MF_DSP && defined(__OPTIMIZE__)
    if (__builtin_constant_p(bits))
        return mf_dsp_saturate(value, bits);
#endif
    const int32_t top = ((int32_t)1 << (bits - 1)) - 1;
    if ((uint32_t)value + (uint32_t)top + 1u <= 2u * (uint32_t)top + 1u)
        return value;
    return value < 0 ? -top - 1 : top;
}

/* sum + floor(value * factor / 65536), for a constant factor. The caller rules out overflow. */
MF_INLINE int32_t mf_scale_add(int32_t sum, int32_t value, int32_t factor)
{
#if UINTPTR_MAX > 0xffffffffu && !defined(MF_PLAIN)
    return (int32_t)(sum + (((int64_t)value * factor) >> 16));
#else
    /* A whole part and a 16-bit fraction, so that no product needs more than 32 bits. */
    const int32_t whole = (factor + 32768) >> 16;
    const int16_t fraction = (int16_t)(factor - whole * 65536);
    const uint32_t start = (uint32_t)sum + (uint32_t)value * (uint32_t)whole;
    if (fraction == 0)
        return (int32_t)start;
#if MF_DSP
    return mf_dsp_scale_add((int32_t)start, value, fraction);
#else
    const int32_t upper = (int32_t)(int16_t)(value >> 16) * fraction;
    const int32_t lower = (int32_t)(uint16_t)value * fraction;
    return (int32_t)(start + (uint32_t)upper + (uint32_t)(lower >> 16));
#endif
#endif
}

/* The channel `lag` further round a ring of `channels`, for a lag up to that number. */
MF_INLINE mf_size mf_along(mf_size channel, mf_size lag, mf_size channels)
{
    return channel + lag < channels ? channel + lag : channel + lag - channels;
}

/* Move `count` samples down by `by` places. */
MF_INLINE void mf_shift_down(int16_t *x, size_t by, size_t count)
{
    size_t i = 0;
#if MF_DSP
    MF_UNROLL(4)
    for (; i + 1 < count; i += 2) {
        const mf_pair pair = mf_pair_at(x + i + by);
        __builtin_memcpy(x + i, &pair, sizeof pair);
    }
#endif
    for (; i < count; i++)
        x[i] = x[i + by];
}

MF_INLINE uint32_t mf_magnitude(int32_t value)
{
    return value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
}

#endif
