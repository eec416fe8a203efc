#include "crc/crc.h"

static uint32_t crc_reflected(uint32_t crc, uint32_t polynomial, const uint8_t *bytes,
                              size_t length)
{
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc & 1) ? (crc >> 1) ^ polynomial : crc >> 1;
    }
    return crc;
}

uint8_t crc8_maxim(const uint8_t *bytes, size_t length)
{
    return (uint8_t)crc_reflected(0, 0x8C, bytes, length);
}

uint8_t crc8_mad(const uint8_t *bytes, size_t length)
{
    uint8_t crc = 0xC7;

    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (unsigned bit = 0; bit < 8; bit++)
            crc = (uint8_t)(crc << 1 ^ ((crc & 0x80) != 0 ? 0x1D : 0));
    }
    return crc;
}

uint32_t crc32_jam(const uint8_t *bytes, size_t length)
{
    return crc_reflected(0xFFFFFFFF, 0xEDB88320, bytes, length);
}

uint8_t checksum_xor(const uint8_t *bytes, size_t length)
{
    uint8_t result = 0;

    for (size_t i = 0; i < length; i++)
        result ^= bytes[i];
    return result;
}

uint8_t checksum_sum(const uint8_t *bytes, size_t length)
{
    uint8_t result = 0;

    for (size_t i = 0; i < length; i++)
        result += bytes[i];
    return result;
}
