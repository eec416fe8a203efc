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

static struct nfcgw_uid draw_uid(struct dice *dice, uint8_t length)
{
    struct nfcgw_uid uid = {length, {NXP}};

    dice_fill(dice, uid.bytes + 1, length - 1U);
    return uid;
}

/* A copy of the first pages looks just like the roll-over at the end of memory. */
static void draw_contents(struct sim_tag *tag, struct dice *dice)
{
    const unsigned end = tag->chip->user_end;

    for (unsigned page = FIRST_USER_PAGE + dice_below(dice, 3); page < end; page++)
        if (!dice_one_in(dice, 4))
            dice_fill(dice, sim_tag_page(tag, page), NFCGW_PAGE_SIZE);
    for (unsigned copies = dice_below(dice, 3); copies > 0; copies--) {
        const unsigned page = FIRST_USER_PAGE + dice_below(dice, end - FIRST_USER_PAGE);
        const unsigned count = 1 + dice_below(dice, PAGES_PER_READ);

        memcpy(sim_tag_page(tag, page), tag->memory, MIN(count, end - page) * NFCGW_PAGE_SIZE);
    }
    if (dice_one_in(dice, 8))
        memset(sim_tag_page(tag, CC_PAGE), 0, NFCGW_PAGE_SIZE);
}

static void draw_protection(struct subject *subject, struct dice *dice)
{
    struct sim_tag *tag = &subject->tag;
    const unsigned config = tag->chip->config_page;
    const unsigned first = dice_below(dice, tag->chip->pages);
    const bool reads = !dice_one_in(dice, 4);
    const unsigned attempts = dice_one_in(dice, 2) ? dice_below(dice, ACCESS_AUTHLIM + 1) : 0;

    sim_tag_page(tag, config)[AUTH0_BYTE] = (uint8_t)first;
    sim_tag_page(tag, config + ACCESS_OFFSET)[0] = (uint8_t)((reads ? ACCESS_PROT : 0) | attempts);
    if (!dice_one_in(dice, 4))
        dice_fill(dice, sim_tag_page(tag, config + PWD_OFFSET), NFCGW_PASSWORD_SIZE);
    if (reads)
        subject->open_end = first;
}

static void draw_paged_tag(struct subject *subject, struct dice *dice)
{
    const struct nfcgw_uid uid = draw_uid(dice, 7);

    sim_tag_new(&subject->tag, (enum chip_type)dice_below(dice, CHIP_NTAG216 + 1), &uid);
    subject->open_end = subject->tag.chip->readable_pages;
    draw_contents(&subject->tag, dice);
    if (subject->tag.chip->config_page != 0 && dice_one_in(dice, 2))
        draw_protection(subject, dice);
}

static void draw_toy(struct subject *subject, struct dice *dice)
{
    const struct nfcgw_uid uid = draw_uid(dice, 7);
    const struct nfcgw_toy toy = {NFCGW_TOY_CHARACTER, .id = 1 + dice_below(dice, CHARACTERS)};
    const bool genuine = dice_one_in(dice, 2);

    if (genuine)
        sim_tag_genuine_toy(&subject->tag, &uid, &toy, "9123456S0116");
    else
        sim_tag_open_toy(&subject->tag, CHIP_NTAG213, &uid, &toy);
    subject->is_toy = true;
    subject->open_end = genuine ? LEGO_PROTECTED_PAGE : subject->tag.chip->readable_pages;
}

static void draw_classic_card(struct subject *subject, struct dice *dice)
{
    const struct nfcgw_uid uid = draw_uid(dice, 4);
    struct sim_tag *tag = &subject->tag;

    sim_tag_new(tag, dice_one_in(dice, 4) ? CHIP_CLASSIC_1K : CHIP_CLASSIC_MINI, &uid);
    for (unsigned block = 1; block < tag->chip->pages; block++)
        if (!classic_is_trailer(block))
            dice_fill(dice, tag->memory + block * NFCGW_BLOCK_SIZE, NFCGW_BLOCK_SIZE);
}

static void draw_subject(struct subject *subject, struct dice *dice)
{
    if (dice_one_in(dice, 16))
        draw_classic_card(subject, dice);
    else if (dice_one_in(dice, 4))
        draw_toy(subject, dice);
    else
        draw_paged_tag(subject, dice);
}

static void draw_password(struct trial *trial, struct dice *dice)
{
    struct sim_tag *tag = &trial->first.tag;

    if (dice_one_in(dice, 2))
        return;
    trial->password_use = dice_one_in(dice, 5) ? NFCGW_PASSWORD_NONE : NFCGW_PASSWORD_GIVEN;
    dice_fill(dice, trial->password, sizeof(trial->password));
    if (tag->chip->config_page != 0 && !dice_one_in(dice, 3))
        memcpy(trial->password, sim_tag_page(tag, tag->chip->config_page + PWD_OFFSET),
               sizeof(trial->password));
}

static uint16_t draw_rate(struct dice *dice, unsigned most)
{
    return dice_one_in(dice, 2) ? (uint16_t)(1 + dice_below(dice, most)) : 0;
}

static void draw_faults(struct trial *trial, struct dice *dice)
{
    trial->faults.seed = dice_below(dice, UINT32_MAX);
    trial->faults.corrupt = draw_rate(dice, LINE_FAULTS_MAX);
    trial->faults.drop = draw_rate(dice, LINE_FAULTS_MAX);
    trial->faults.noise = draw_rate(dice, LINE_FAULTS_MAX);
    trial->faults.doubled = draw_rate(dice, LINE_FAULTS_MAX);
    trial->faults.split = draw_rate(dice, SPLITS_MAX);
    trial->faults.radio = draw_rate(dice, RADIO_FAULTS_MAX);
    trial->faults_on_arrival = dice_one_in(dice, 8);
    trial->aimed.fault = (enum sim_fault)dice_below(dice, SIM_FAULT_KINDS);
    trial->aimed.tag_requests_only = dice_one_in(dice, 2);
    if (trial->aimed.fault == SIM_FAULT_DELAY)
        trial->aimed.delay = MILLISECONDS(dice_below(dice, DELAY_MS_MAX));
    trial->aimed.request = dice_one_in(dice, 2) ? 1 + dice_below(dice, 6) : 0;
    if (dice_one_in(dice, 4))
        trial->mishap = (enum mishap)(1 + dice_below(dice, MISHAP_KINDS - 1));
    trial->mishap_after = 1 + dice_below(dice, dice_one_in(dice, 2) ? 6 : 24);
    trial->answer_lost = dice_one_in(dice, 2);
}

void trial_draw(struct trial *trial, struct dice *dice)
{
    *trial = (struct trial){0};
    draw_subject(&trial->first, dice);
    draw_subject(&trial->second, dice);
    draw_password(trial, dice);
    draw_faults(trial, dice);
}

static void describe_subject(const struct subject *subject)
{
    const struct sim_tag *tag = &subject->tag;

    fprintf(stderr, "  %s %s%s, open below 0x%02X, saw %u passwords and refused %u\n",
            tag->chip->name, nfcgw_uid_format(&tag->uid).text, subject->is_toy ? ", a toy" : "",
            subject->open_end, tag->passwords_seen, tag->passwords_refused);
}

void trial_describe(const struct trial *trial)
{
    static const char *const mishaps[MISHAP_KINDS] = {"nothing", "lift", "nudge", "swap",
                                                      "restart"};
    static const char *const faults[SIM_FAULT_KINDS] = {"corrupt", "drop",   "split", "noise",
                                                        "late",    "double", "delay"};
    static const char *const uses[] = {"auto", "none", "lego", "given"};

    describe_subject(&trial->first);
    if (trial->mishap == MISHAP_SWAP)
        describe_subject(&trial->second);
    fprintf(stderr,
            "  password %s; %s after %u; %s at %u; per thousand: corrupt %u, drop %u, noise %u, "
            "doubled %u, radio %u\n",
            uses[trial->password_use], mishaps[trial->mishap], trial->mishap_after,
            faults[trial->aimed.fault], trial->aimed.request, trial->faults.corrupt,
            trial->faults.drop, trial->faults.noise, trial->faults.doubled, trial->faults.radio);
}
