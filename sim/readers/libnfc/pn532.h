/* A simulated PN532: its state, and the commands that it runs. Names follow NXP's UM0701-02. */
#ifndef SIM_READERS_LIBNFC_PN532_H
#define SIM_READERS_LIBNFC_PN532_H

#include "sim/model.h"

enum {
    PN532_DATA_MAX = 263, /* after a frame's direction and command code */
    PN532_REGISTERS = 0x40,
    PN532_RETRY_FOR_EVER = 0xFF,

    /* The low bytes of the addresses 63xx. */
    REGISTER_TX_MODE = 0x02,
    REGISTER_RX_MODE = 0x03,
    REGISTER_BIT_FRAMING = 0x3D,

    STATUS_DONE = 0x00,
};

enum pn532_outcome {
    PN532_REPLY,
    PN532_SYNTAX_ERROR,
    PN532_SEARCHING, /* no reply until a tag comes */
};

struct pn532_job {
    uint8_t code;
    size_t argument_count, result_length;
    uint8_t arguments[PN532_DATA_MAX];
    uint8_t result[PN532_DATA_MAX];
};

struct pn532 {
    struct sim_reader reader;
    struct sim_tag *tag;

    bool on_i2c;
    bool asleep;
    bool field_on;
    bool automatic_rats;
    bool has_target;
    bool tag_in_layer_4; /* after RATS a card ignores polls, until it is deselected */
    uint8_t retries;
    uint8_t registers[PN532_REGISTERS];

    bool searching;
    nfcgw_time search_began;
    nfcgw_time retry_due; /* the first retry since a tag came, or 0 */
    struct pn532_job job;

    size_t received;
    uint8_t input[PN532_DATA_MAX + 16];
};

/* commands.c */

void pn532_reset(struct pn532 *chip);
bool pn532_is_tag_request(uint8_t code);
enum pn532_outcome pn532_run(struct pn532 *chip, struct pn532_job *job);

/* radio.c */

void pn532_append(struct pn532_job *job, const uint8_t *bytes, size_t length);
enum pn532_outcome pn532_append_status(struct pn532_job *job, uint8_t status);
void pn532_switch_field(struct pn532 *chip, bool on);
void pn532_tag_lifted(struct sim_reader *reader, struct sim_tag *tag);
enum pn532_outcome pn532_list_target(struct pn532 *chip, struct pn532_job *job);
enum pn532_outcome pn532_data_exchange(struct pn532 *chip, struct pn532_job *job);
enum pn532_outcome pn532_communicate_thru(struct pn532 *chip, struct pn532_job *job);
enum pn532_outcome pn532_release(struct pn532 *chip, struct pn532_job *job);

#endif
