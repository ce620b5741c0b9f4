/* The twin of mf_log2 in mf_log.h. Include that file, not this one. */
#ifndef MF_LOG_AVR_H
#define MF_LOG_AVR_H

MF_OUTLINE int32_t mf_log2(uint32_t value)
{
    if (value == 0)
        return -MF_OCTAVE;
    const uint16_t *entry = mf_log_table;
    uint8_t octave = 31, zero;
    uint16_t rise;
    __asm__(/* Shift the leading one to the top: by bytes, then by bits. */
            "1:\ttst %D0\n\tbrne 2f\n\t"
            "mov %D0, %C0\n\tmov %C0, %B0\n\tmov %B0, %A0\n\tclr %A0\n\tsubi %1, 8\n\trjmp 1b\n"
            "2:\tbrmi 4f\n"
            "3:\tdec %1\n\tlsl %B0\n\trol %C0\n\trol %D0\n\tbrpl 3b\n"
            /* C becomes the eight bits between entries, and D the entry's offset. */
            "4:\tlsr %D0\n\tror %C0\n\tandi %D0, 0x3f\n\tlsl %D0\n\t"
            "clr %3\n\tadd r30, %D0\n\tadc r31, %3\n\t"
            /* B:A becomes the entry, plus that part of the rise to the next. */
            "lpm %A0, Z+\n\tlpm %B0, Z+\n\tlpm %A4, Z+\n\tlpm %B4, Z\n\t"
            "sub %A4, %A0\n\tsbc %B4, %B0\n\t"
            "mul %A4, %C0\n\tadd %A0, r1\n\tadc %B0, %3\n\t"
            "mul %B4, %C0\n\tadd %A0, r0\n\tadc %B0, r1\n\tclr __zero_reg__\n\t"
            /* The octave goes above those fifteen bits. */
            "lsl %B0\n\tlsr %1\n\tror %B0\n\tmov %C0, %1\n\tclr %D0"
            : "+d"(value), "+d"(octave), "+z"(entry), "=&r"(zero), "=&r"(rise));
    return (int32_t)value;
}

#endif
