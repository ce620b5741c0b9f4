#ifndef APP_CHECKSUM_H
#define APP_CHECKSUM_H

#include <stdint.h>

/* The CRC-32 of zlib and Ethernet. Start from 0, and pass each result on to continue. */
uint32_t app_crc32(uint32_t crc, const void *data, uint16_t size);

#endif
