#include "checksum.h"

/* Bit by bit: on AVR a table would sit in RAM. */
uint32_t app_crc32(uint32_t crc, const void *data, uint16_t size) {
    const uint8_t *bytes = data;
    crc = ~crc;
    while (size--) {
        crc ^= *bytes++;
        for (uint8_t bit = 0; bit < 8; bit++) {
            uint8_t odd = crc & 1u;
            crc >>= 1;
            if (odd)
                crc ^= UINT32_C(0xEDB88320);
        }
    }
    return ~crc;
}
