/*
 * What a simulated reader implements. A model writes its own framing and checksums, so that a
 * mistake in a driver cannot pass on both sides. Its functions run under the simulator's lock.
 */
#ifndef SIM_MODEL_H
#define SIM_MODEL_H

#include "sim/sim.h"

#define SIM_NEVER INT64_MAX

/* The first member of a model's state, which the simulator allocates, zeroed. */
struct sim_reader {
    struct sim *sim;
    size_t profile; /* index into the model's profiles */
    /* The baud rate; 0 if the link has none. Bytes sent at another rate arrive as garbage. */
    uint32_t baud;
    const char *device_prefix; /* the model's, unless `power_on` sets one for the profile */
};

struct sim_profile {
    const char *name;
    const char *description;
};

struct sim_model {
    const char *driver;
    const struct sim_profile *profiles; /* ends with a NULL name */
    /* Optional. The same reader with the profiles on which a plain dump must fail. */
    const struct sim_model *failing;
    const char *device_prefix; /* what precedes the pty's path in DEVICE, or NULL */
    size_t state_size;
    size_t tags_max;

    /* Called at the start, and with `restarted` after sim_restart. Tags stay on the reader. */
    void (*power_on)(struct sim_reader *reader, bool restarted);
    /* The next byte from the host. */
    void (*receive)(struct sim_reader *reader, uint8_t byte);
    /* Optional. Runs after every other call and when due; returns when it is next due. */
    nfcgw_time (*tick)(struct sim_reader *reader, nfcgw_time now);
    /* These two are never called while another function of the model is running. */
    void (*tag_placed)(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad pad);
    void (*tag_lifted)(struct sim_reader *reader, struct sim_tag *tag);
    /* Optional: the pad on which a placed tag lies. */
    enum nfcgw_pad (*tag_pad)(struct sim_reader *reader, const struct sim_tag *tag);
};

/* Ends with NULL. */
extern const struct sim_model *const sim_models[];

/* sim_start for a model that is not in that list. */
enum nfcgw_status sim_start_model(struct sim **sim, const struct sim_model *model,
                                  const struct sim_settings *settings, struct nfcgw_error *error);

/* Queues one frame for the host, at the present rate, subject to faults and pacing. */
void sim_send(struct sim_reader *reader, const uint8_t *frame, size_t length);
/* The reader is busy: frames that it sends from now on are held back for this long. */
void sim_pause(struct sim_reader *reader, nfcgw_time duration);
/* Call for each whole frame from the host, before answering it. */
void sim_count_frame(struct sim_reader *reader, bool is_tag_request);

/* The functions of sim/chips/tag.h, subject to radio faults and sim_lift_after. */
bool sim_rf_request(struct sim_reader *reader, struct sim_tag *tag, bool wake_halted);
bool sim_rf_select(struct sim_reader *reader, struct sim_tag *tag);
void sim_rf_command(struct sim_reader *reader, struct sim_tag *tag, const uint8_t *command,
                    size_t length, struct sim_answer *answer);
bool sim_rf_classic_key(struct sim_reader *reader, struct sim_tag *tag, uint8_t block,
                        enum nfcgw_key_slot slot, const uint8_t key[NFCGW_CLASSIC_KEY_SIZE]);
bool sim_rf_ultralight_key(struct sim_reader *reader, struct sim_tag *tag,
                           const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE]);

#endif
