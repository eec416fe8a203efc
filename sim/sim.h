/* A simulated reader, served on a pty by a thread of its own. Any thread may call these. */
#ifndef SIM_SIM_H
#define SIM_SIM_H

#include "sim/chips/tag.h"

/* Fault rates, per thousand frames sent to the host. */
struct sim_faults {
    uint32_t seed;
    uint16_t corrupt; /* one byte changes */
    uint16_t drop;
    uint16_t split;   /* the frame arrives in two pieces, with a short gap */
    uint16_t noise;   /* stray bytes come first */
    uint16_t radio;   /* per thousand tag commands: the tag misses one, and falls back to idle */
    uint16_t doubled; /* the frame arrives twice */
};

enum sim_fault {
    SIM_FAULT_CORRUPT,
    SIM_FAULT_DROP,
    SIM_FAULT_SPLIT,
    SIM_FAULT_NOISE,
    SIM_FAULT_LATE,   /* held back until the host has given up and sent its next request */
    SIM_FAULT_DOUBLE, /* sent twice, the copy `delay` after the original */
    SIM_FAULT_DELAY,  /* sent `delay` late, and later frames queue behind it */
    SIM_FAULT_KINDS,
};

/* A planned fault, applied to one frame to the host. */
struct sim_planned_fault {
    enum sim_fault fault;
    unsigned request; /* applies to the reply to the Nth request from now; 0: the next frame */
    bool tag_requests_only; /* selects, polls and set-up are not counted */
    unsigned skip_frames;   /* frames to let through first, such as a PN532's ACK */
    nfcgw_time delay;
};

struct sim_settings {
    const char *driver;
    const char *profile; /* NULL for the model's first */
    bool paced;          /* delay bytes by their transmission time, in both directions */
    struct sim_faults faults;
};

struct sim_counters {
    unsigned frames_in, frames_out;
    size_t bytes_in, bytes_out;
    unsigned tag_requests;   /* requests from the host that send the tag a command */
    unsigned tag_commands;   /* commands over the air */
    nfcgw_time wire_time;    /* transmission time of all bytes, each at its own baud rate */
    nfcgw_time last_sent;    /* when the reader's last byte went out */
    nfcgw_time tag_answered; /* the same for the reply to the latest tag request */
    nfcgw_time host_pauses;  /* sum of the host's delays before requests, until tag_answered */
};

struct sim;

/* Starts a simulated reader that has finished booting and holds no tag. */
enum nfcgw_status sim_start(struct sim **sim, const struct sim_settings *settings,
                            struct nfcgw_error *error);
/* The host sees a hang-up, as when the cable is pulled. Accepts NULL. */
void sim_stop(struct sim *sim);
/* What to give the driver as its DEVICE. */
const char *sim_device(const struct sim *sim);

/* The caller owns the tag, which must stay valid until lifted. False if the reader is full. */
bool sim_place(struct sim *sim, struct sim_tag *tag, enum nfcgw_pad pad);
void sim_lift(struct sim *sim, struct sim_tag *tag);
/* A copy of a placed tag, which the host may be writing to. */
struct sim_tag sim_copy_tag(struct sim *sim, const struct sim_tag *tag);
/* Where a placed tag lies; NFCGW_PAD_NONE on a reader without pads. */
enum nfcgw_pad sim_pad_of(struct sim *sim, const struct sim_tag *tag);
/*
 * Lifts `tag` once it has run `commands` more commands, and places `replacement` unless NULL. With
 * `answer_lost` one more command takes effect first, but its answer never reaches the reader.
 */
void sim_lift_after(struct sim *sim, struct sim_tag *tag, unsigned commands, bool answer_lost,
                    struct sim_tag *replacement);

void sim_set_faults(struct sim *sim, const struct sim_faults *faults);
void sim_plan_fault(struct sim *sim, const struct sim_planned_fault *planned);
/* Plans a fault for the first frame after the `nth` tag request from now. */
void sim_fault_reply(struct sim *sim, unsigned nth, enum sim_fault fault);
/* A hung reader keeps its port open, but ignores input and sends nothing. */
void sim_set_hung(struct sim *sim, bool hung);
/* The reader restarts by itself, and loses its settings. */
void sim_restart(struct sim *sim);
struct sim_counters sim_counters(struct sim *sim);

#endif
