#include "tests/stress/trial.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/chips/samples.h"
#include "tag/classic.h"
#include "tag/lego/lego.h"

enum {
    NXP = 0x04,
    CHARACTERS = 70,
    LINE_FAULTS_MAX = 30, /* per thousand frames, of each kind */
    RADIO_FAULTS_MAX = 60,
    SPLITS_MAX = 300,
    DELAY_MS_MAX = 1500,
};

static struct nfcgw_uid draw_uid(struct rng *rng, uint8_t length)
{
    struct nfcgw_uid uid = {length, {NXP}};

    rng_fill(rng, uid.bytes + 1, length - 1U);
    return uid;
}

/* A copy of the first pages looks just like the roll-over at the end of memory. */
static void draw_contents(struct sim_tag *tag, struct rng *rng)
{
    const unsigned end = tag->chip->user_end;

    for (unsigned page = FIRST_USER_PAGE + rng_below(rng, 3); page < end; page++)
        if (!rng_one_in(rng, 4))
            rng_fill(rng, sim_tag_page(tag, page), NFCGW_PAGE_SIZE);
    for (unsigned copies = rng_below(rng, 3); copies > 0; copies--) {
        const unsigned page = FIRST_USER_PAGE + rng_below(rng, end - FIRST_USER_PAGE);
        const unsigned count = 1 + rng_below(rng, PAGES_PER_READ);

        memcpy(sim_tag_page(tag, page), tag->memory, MIN(count, end - page) * NFCGW_PAGE_SIZE);
    }
    if (rng_one_in(rng, 8))
        memset(sim_tag_page(tag, CC_PAGE), 0, NFCGW_PAGE_SIZE);
}

static void draw_protection(struct trial_tag *subject, struct rng *rng)
{
    struct sim_tag *tag = &subject->tag;
    const unsigned config = tag->chip->config_page;
    const unsigned first = rng_below(rng, tag->chip->pages);
    const bool reads = !rng_one_in(rng, 4);
    const unsigned attempts = rng_one_in(rng, 2) ? rng_below(rng, ACCESS_AUTHLIM + 1) : 0;

    sim_tag_page(tag, config)[AUTH0_BYTE] = (uint8_t)first;
    sim_tag_page(tag, config + ACCESS_OFFSET)[0] = (uint8_t)((reads ? ACCESS_PROT : 0) | attempts);
    if (!rng_one_in(rng, 4))
        rng_fill(rng, sim_tag_page(tag, config + PWD_OFFSET), NFCGW_PASSWORD_SIZE);
    if (reads)
        subject->open_end = first;
}

static enum chip_type draw_ultralight_type(struct rng *rng)
{
    enum chip_type types[CHIP_COUNT] = {0};
    size_t count = 0;

    for (const struct sim_chip *chip = sim_chips; chip->name != NULL; chip++)
        if (chip->family == NFCGW_FAMILY_ULTRALIGHT)
            types[count++] = chip->type;
    return types[rng_below(rng, count)];
}

static void draw_ultralight(struct trial_tag *subject, struct rng *rng)
{
    struct nfcgw_uid uid = draw_uid(rng, 7);
    const struct sim_chip *chip = sim_chip_find(draw_ultralight_type(rng));

    if (chip->uid_prefix[0] != 0)
        memcpy(uid.bytes, chip->uid_prefix, sizeof(chip->uid_prefix));
    sim_tag_new(&subject->tag, chip->type, &uid);
    subject->open_end = subject->tag.chip->readable_pages;
    draw_contents(&subject->tag, rng);
    if (subject->tag.chip->config_page != 0 && rng_one_in(rng, 2))
        draw_protection(subject, rng);
}

static void draw_toy(struct trial_tag *subject, struct rng *rng)
{
    const struct nfcgw_uid uid = draw_uid(rng, 7);
    const struct nfcgw_toy toy = {.kind = NFCGW_TOY_CHARACTER,
                                  .id = 1 + rng_below(rng, CHARACTERS)};
    const bool genuine = rng_one_in(rng, 2);

    if (genuine)
        sim_tag_genuine_toy(&subject->tag, &uid, &toy, "9123456S0116");
    else
        sim_tag_open_toy(&subject->tag, CHIP_NTAG213, &uid, &toy);
    subject->is_toy = true;
    subject->open_end = genuine ? LEGO_PROTECTED_PAGE : subject->tag.chip->readable_pages;
}

static void draw_classic_card(struct trial_tag *subject, struct rng *rng)
{
    const struct nfcgw_uid uid = draw_uid(rng, 4);
    struct sim_tag *tag = &subject->tag;

    sim_tag_new(tag, rng_one_in(rng, 4) ? CHIP_CLASSIC_1K : CHIP_CLASSIC_MINI, &uid);
    for (unsigned block = 1; block < tag->chip->pages; block++)
        if (!classic_is_trailer(block))
            rng_fill(rng, tag->memory + block * NFCGW_BLOCK_SIZE, NFCGW_BLOCK_SIZE);
}

static void draw_subject(struct trial_tag *subject, struct rng *rng)
{
    if (rng_one_in(rng, 16))
        draw_classic_card(subject, rng);
    else if (rng_one_in(rng, 4))
        draw_toy(subject, rng);
    else
        draw_ultralight(subject, rng);
}

static void draw_password(struct trial *trial, struct rng *rng)
{
    struct sim_tag *tag = &trial->first.tag;

    if (rng_one_in(rng, 2))
        return;
    trial->password_use = rng_one_in(rng, 5) ? NFCGW_PASSWORD_NONE : NFCGW_PASSWORD_GIVEN;
    rng_fill(rng, trial->password, sizeof(trial->password));
    if (tag->chip->config_page != 0 && !rng_one_in(rng, 3))
        memcpy(trial->password, sim_tag_page(tag, tag->chip->config_page + PWD_OFFSET),
               sizeof(trial->password));
}

static uint16_t draw_rate(struct rng *rng, unsigned maximum)
{
    return rng_one_in(rng, 2) ? (uint16_t)(1 + rng_below(rng, maximum)) : 0;
}

static void draw_faults(struct trial *trial, struct rng *rng)
{
    trial->faults.seed = rng_below(rng, UINT32_MAX);
    trial->faults.corrupt = draw_rate(rng, LINE_FAULTS_MAX);
    trial->faults.drop = draw_rate(rng, LINE_FAULTS_MAX);
    trial->faults.noise = draw_rate(rng, LINE_FAULTS_MAX);
    trial->faults.doubled = draw_rate(rng, LINE_FAULTS_MAX);
    trial->faults.split = draw_rate(rng, SPLITS_MAX);
    trial->faults.radio = draw_rate(rng, RADIO_FAULTS_MAX);
    trial->faults_on_arrival = rng_one_in(rng, 8);
    trial->planned.fault = (enum sim_fault)rng_below(rng, SIM_FAULT_KINDS);
    trial->planned.tag_requests_only = rng_one_in(rng, 2);
    if (trial->planned.fault == SIM_FAULT_DELAY)
        trial->planned.delay = MILLISECONDS(rng_below(rng, DELAY_MS_MAX));
    trial->planned.request = rng_one_in(rng, 2) ? 1 + rng_below(rng, 6) : 0;
    if (rng_one_in(rng, 4))
        trial->disturbance = (enum disturbance)(1 + rng_below(rng, DISTURBANCE_KINDS - 1));
    trial->disturbance_after = 1 + rng_below(rng, rng_one_in(rng, 2) ? 6 : 24);
    trial->answer_lost = rng_one_in(rng, 2);
}

void trial_draw(struct trial *trial, struct rng *rng)
{
    *trial = (struct trial){0};
    draw_subject(&trial->first, rng);
    draw_subject(&trial->second, rng);
    draw_password(trial, rng);
    draw_faults(trial, rng);
}

static void describe_subject(const struct trial_tag *subject)
{
    const struct sim_tag *tag = &subject->tag;

    fprintf(stderr, "  %s %s%s, open below 0x%02X, saw %u passwords and refused %u\n",
            tag->chip->name, nfcgw_uid_format(&tag->uid).text, subject->is_toy ? ", a toy" : "",
            subject->open_end, tag->passwords_seen, tag->passwords_refused);
}

void trial_describe(const struct trial *trial)
{
    static const char *const disturbances[DISTURBANCE_KINDS] = {"nothing", "lift", "nudge", "swap",
                                                                "restart"};
    static const char *const faults[SIM_FAULT_KINDS] = {"corrupt", "drop",   "split", "noise",
                                                        "late",    "double", "delay"};
    static const char *const uses[] = {"auto", "none", "lego", "given"};

    describe_subject(&trial->first);
    if (trial->disturbance == DISTURBANCE_SWAP)
        describe_subject(&trial->second);
    fprintf(stderr,
            "  password %s; %s after %u; %s at %u; per thousand: corrupt %u, drop %u, noise %u, "
            "doubled %u, radio %u\n",
            uses[trial->password_use], disturbances[trial->disturbance], trial->disturbance_after,
            faults[trial->planned.fault], trial->planned.request, trial->faults.corrupt,
            trial->faults.drop, trial->faults.noise, trial->faults.doubled, trial->faults.radio);
}
