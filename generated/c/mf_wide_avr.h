/* The twin of mf_running in mf_wide.h. Include that file, not this one. */
#ifndef MF_WIDE_AVR_H
#define MF_WIDE_AVR_H

typedef struct {
    uint32_t low;
    uint16_t high;
} mf_running;

MF_INLINE mf_running mf_running_from(mf_wide wide)
{
    const mf_running sum = {wide.low, wide.high};
    return sum;
}

MF_INLINE mf_wide mf_running_end(mf_running sum)
{
    const mf_wide wide = {sum.low, sum.high};
    return wide;
}

#define MF_AVR_ADD_TO_48                                               \
    "add %A0, %A2\n\tadc %B0, %B2\n\tadc %C0, %C2\n\tadc %D0, %D2\n\t" \
    "adc %A1, __zero_reg__\n\tadc %B1, __zero_reg__"

MF_INLINE mf_running mf_running_add_unsigned(mf_running sum, uint32_t term)
{
    __asm__(MF_AVR_ADD_TO_48 : "+&r"(sum.low), "+r"(sum.high) : "r"(term));
    return sum;
}

/* Read as unsigned, a negative term is 2^32 too large. */
MF_INLINE mf_running mf_running_add_signed(mf_running sum, int32_t term)
{
    __asm__(MF_AVR_ADD_TO_48 "\n\tmov __tmp_reg__, %D2\n\tlsl __tmp_reg__\n\t"
                             "sbc %A1, __zero_reg__\n\tsbc %B1, __zero_reg__"
            : "+&r"(sum.low), "+&r"(sum.high)
            : "r"(term));
    return sum;
}

#endif
