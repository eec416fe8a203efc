/* A simulated SL500: its state, and the commands that it runs. */
#ifndef SIM_READERS_SL500_FIRMWARE_H
#define SIM_READERS_SL500_FIRMWARE_H

#include "sim/model.h"

enum {
    FIRMWARE_DATA_MAX = 240,
    FIRMWARE_FRAME_MAX = FIRMWARE_DATA_MAX + 8, /* after the preamble, without stuffing */
};

/* The groups of commands that a reader may have. */
enum firmware_group {
    GROUP_COMMON = 1 << 0,
    GROUP_DESKTOP = 1 << 1, /* buzzer and light */
    GROUP_PASS_THROUGH = 1 << 2,
    GROUP_NTAG = 1 << 3,
    GROUP_ID = 1 << 4,
    GROUP_MODE = 1 << 5,
};

struct firmware_build {
    const char *model;
    uint32_t baud; /* at power-on */
    uint16_t id;   /* from the factory */
    unsigned groups;
    bool ignores_unknown; /* silence instead of status 0B */
    bool ignores_broadcast;
    bool bare_checksum;  /* no 00 after a reply's checksum of AA */
    bool short_checksum; /* the checksum of a failure reply leaves out the opcode */
    bool starts_field_off;
    bool short_uid_cipher; /* Classic authentication works only after the 4-byte select */
};

struct firmware {
    struct sim_reader reader;
    const struct firmware_build *build;
    uint16_t id;
    uint32_t next_baud; /* takes effect after the reply */
    bool antenna_on;
    bool type_a;
    struct sim_tag *tag;

    /* The request that is coming in. */
    bool receiving, escaped;
    size_t received;
    uint8_t frame[FIRMWARE_FRAME_MAX];
};

struct firmware_job {
    uint16_t opcode; /* first wire byte high */
    const uint8_t *arguments;
    size_t argument_count;

    uint8_t status;
    size_t result_length;
    uint8_t result[FIRMWARE_DATA_MAX];
};

/* Counts the request and runs it. False when the reader stays silent. */
bool sl500_firmware_run(struct firmware *firmware, struct firmware_job *job);

#endif
