/* A simulated LEGO Dimensions toy pad. Its USB packets travel over the pty, back to back. */
#include "sim/readers/toypad/firmware.h"

static const struct sim_profile profiles[] = {
    [PAD_STANDARD] = {"standard", "for PS3, PS4 and Wii U; every wake announces the resting tags"},
    [PAD_XBOX_360] = {"xbox360", "for Xbox 360"},
    [PAD_XBOX_ONE] = {"xboxone", "for Xbox One; silent until the host has accepted it"},
    [PAD_QUIET] = {"quiet", "woken before, and does not announce the resting tags again"},
    [PAD_STRICT] = {"strict", "changes its password mode only for the index of a tag"},
    [PAD_GHOST] = {"ghost", "announces each tag at two indexes, then drops the second"},
    [PAD_GHOST_STAYS] = {"ghost-stays", "announces each tag at two indexes, then drops the first"},
    [PAD_DROPOUT] = {"dropout", "loses a tag for 300 ms at its third read and its first write"},
    [PAD_FLAKY] = {"flaky", "fails the first read of each tag with status F2"},
    {NULL, NULL},
};

static struct pad *pad_of(struct sim_reader *reader)
{
    return (struct pad *)reader;
}

static void power_on(struct sim_reader *reader, bool restarted)
{
    struct pad *pad = pad_of(reader);

    (void)restarted;
    if (reader->profile == PAD_XBOX_360)
        reader->device_prefix = "xbox360:";
    if (reader->profile == PAD_XBOX_ONE)
        reader->device_prefix = "xboxone:";
    pad->memory = (struct pad_memory){.password_mode = PAD_LEGO_PASSWORD};
    pad_forget_tags(pad);
}

static void receive(struct sim_reader *reader, uint8_t byte)
{
    enum {
        CODE_AT = 2,
        MESSAGE_ID_AT = 3,
        PAYLOAD_AT = 4,
    };
    struct pad *pad = pad_of(reader);
    const uint8_t *frame = pad_receive(pad, byte);
    struct pad_reply reply = {0};

    if (frame != NULL && pad_run(pad, frame[CODE_AT], frame + PAYLOAD_AT, &reply))
        pad_send_reply(pad, frame[MESSAGE_ID_AT], &reply);
}

static nfcgw_time tick(struct sim_reader *reader, nfcgw_time now)
{
    struct pad *pad = pad_of(reader);
    struct pad_memory *memory = &pad->memory;

    if (!memory->awake || memory->nfc_off)
        return SIM_NEVER;
    if (now < memory->announce_at)
        return memory->announce_at;
    return pad_scan(pad, false);
}

/* The centre has room for one toy, and each side for three. */
static enum nfcgw_pad pad_with_room(const struct pad *pad)
{
    unsigned counts[1 + PAD_LIGHTS] = {0};

    for (size_t i = 0; i < PAD_INDEXES; i++)
        counts[pad->resting[i].pad]++;
    if (counts[NFCGW_PAD_CENTER] == 0)
        return NFCGW_PAD_CENTER;
    return counts[NFCGW_PAD_LEFT] <= counts[NFCGW_PAD_RIGHT] ? NFCGW_PAD_LEFT : NFCGW_PAD_RIGHT;
}

static void tag_placed(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad where)
{
    struct pad *pad = pad_of(reader);
    struct pad_resting *resting = pad->resting;

    while (resting->tag != NULL)
        resting++;
    *resting = (struct pad_resting){
        .tag = tag,
        .pad = where != NFCGW_PAD_NONE ? where : pad_with_room(pad),
    };
}

static void tag_lifted(struct sim_reader *reader, struct sim_tag *tag)
{
    struct pad *pad = pad_of(reader);

    for (size_t i = 0; i < PAD_INDEXES; i++) {
        if (pad->resting[i].tag == tag)
            pad->resting[i] = (struct pad_resting){0};
        if (pad->memory.indexes[i].tag == tag)
            pad->memory.indexes[i].tag = NULL;
    }
}

static enum nfcgw_pad tag_pad(struct sim_reader *reader, const struct sim_tag *tag)
{
    const struct pad *pad = pad_of(reader);

    for (size_t i = 0; i < PAD_INDEXES; i++)
        if (pad->resting[i].tag == tag)
            return pad->resting[i].pad;
    return NFCGW_PAD_NONE;
}

const struct sim_model toypad_model = {
    .driver = "toypad",
    .profiles = profiles,
    .state_size = sizeof(struct pad),
    .tags_max = PAD_INDEXES,
    .power_on = power_on,
    .receive = receive,
    .tick = tick,
    .tag_placed = tag_placed,
    .tag_lifted = tag_lifted,
    .tag_pad = tag_pad,
};
