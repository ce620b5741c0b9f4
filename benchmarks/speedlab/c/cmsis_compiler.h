/* The part of CMSIS-Core that CMSIS-DSP needs, and that its Python sdist lacks. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <arm_acle.h>
#include <stdint.h>

#define __ASM __asm__
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __WEAK __attribute__((weak))
#define __CLZ(value) ((uint8_t)((value) ? __builtin_clz(value) : 32))
#define __ROR __ror

#ifdef __ARM_FEATURE_DSP

#define __SSAT __ssat
#define __USAT __usat
#define __QADD __qadd
#define __QSUB __qsub
#define __QADD16 __qadd16
#define __QSUB16 __qsub16
#define __SMLAD __smlad
#define __SMLALD __smlald
#define __SMUAD __smuad
#define __SMUADX __smuadx

#define PACK(instruction, a, b, shift)                                                 \
    __extension__({                                                                    \
        uint32_t packed_;                                                              \
        __asm__(instruction : "=r"(packed_) : "r"((uint32_t)(a)), "r"((uint32_t)(b)), "I"(shift)); \
        packed_;                                                                       \
    })
#define __PKHBT(a, b, shift) PACK("pkhbt %0, %1, %2, lsl %3", a, b, shift)
#define __PKHTB(a, b, shift) PACK("pkhtb %0, %1, %2, asr %3", a, b, shift)

#else

__STATIC_FORCEINLINE int32_t __SSAT(int32_t value, uint32_t bits)
{
    const int32_t top = (int32_t)((1u << (bits - 1)) - 1);
    return value > top ? top : value < -top - 1 ? -top - 1 : value;
}

__STATIC_FORCEINLINE uint32_t __USAT(int32_t value, uint32_t bits)
{
    const int32_t top = (int32_t)((1u << bits) - 1);
    return (uint32_t)(value > top ? top : value < 0 ? 0 : value);
}

#endif

#endif
