/* The checksums of the reader protocols. */
#ifndef CRC_CRC_H
#define CRC_CRC_H

#include <stddef.h>
#include <stdint.h>

/* CRC-8/MAXIM-DOW: reflected, polynomial 0x31, initial value 0. */
uint8_t crc8_maxim(const uint8_t *bytes, size_t length);
/* CRC-8/MIFARE-MAD: not reflected, polynomial 0x1D, initial value 0xC7. */
uint8_t crc8_mad(const uint8_t *bytes, size_t length);
/* CRC-32/JAMCRC: ordinary CRC-32 without the final inversion. */
uint32_t crc32_jam(const uint8_t *bytes, size_t length);
uint8_t checksum_xor(const uint8_t *bytes, size_t length);
/* The sum of the bytes, modulo 256. */
uint8_t checksum_sum(const uint8_t *bytes, size_t length);

#endif
