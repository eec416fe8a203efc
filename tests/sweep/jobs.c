#include "tests/sweep/jobs.h"

#include <stdio.h>
#include <string.h>

#include "sim/chips/toys.h"

enum {
    WAIT_MS = 5000,
    ATTEMPT_LIMIT = 3,
};

static const struct nfcgw_uid uid = {7, {0x04, 0x5C, 0x31, 0xA2, 0x7E, 0x19, 0x80}};
static const struct nfcgw_toy character = {.kind = NFCGW_TOY_CHARACTER, .id = 9};
static const struct nfcgw_toy vehicle = {.kind = NFCGW_TOY_VEHICLE, .id = 1123};
static const uint8_t right_password[] = {0x11, 0x22, 0x33, 0x44};
static const uint8_t other_password[] = {0x55, 0x66, 0x77, 0x88};

/* Gives each page different bytes, so that a reply matched to the wrong read is detected. */
static void fill_pages(struct sim_tag *tag, uint8_t end)
{
    for (uint8_t page = 8; page < end; page++)
        memset(sim_tag_page(tag, page), page, NFCGW_PAGE_SIZE);
}

static void make_blank(struct sim_tag *tag)
{
    sim_tag_new(tag, CHIP_NTAG213, &uid);
}

static void make_open_toy(struct sim_tag *tag)
{
    sim_tag_open_toy(tag, CHIP_NTAG213, &uid, &character);
    fill_pages(tag, 0x20);
}

static void make_genuine_toy(struct sim_tag *tag)
{
    sim_tag_genuine_toy(tag, &uid, &(struct nfcgw_toy){NFCGW_TOY_VEHICLE, .id = 1006},
                        "9123456S0116");
}

static void make_protected(struct sim_tag *tag)
{
    make_blank(tag);
    fill_pages(tag, 0x20);

    const unsigned config = tag->chip->config_page;
    sim_tag_page(tag, config)[AUTH0_BYTE] = 0x12;
    sim_tag_page(tag, config + ACCESS_OFFSET)[0] = ACCESS_PROT | ATTEMPT_LIMIT;
    memcpy(sim_tag_page(tag, config + PWD_OFFSET), right_password, sizeof(right_password));
}

static void make_classic(struct sim_tag *tag)
{
    sim_tag_new(tag, CHIP_CLASSIC_MINI, &(struct nfcgw_uid){4, {1, 2, 3, 4}});
    for (uint8_t block = 1; block < tag->chip->pages; block++)
        if (block % 4 != 3)
            memset(tag->memory + block * NFCGW_BLOCK_SIZE, block, NFCGW_BLOCK_SIZE);
}

static enum nfcgw_status plan_toy(struct nfcgw_reader *reader, struct nfcgw_plan **plan,
                                  struct nfcgw_error *error)
{
    return nfcgw_plan_toy(reader, NULL, &vehicle, plan, error);
}

static enum nfcgw_status plan_text(struct nfcgw_reader *reader, struct nfcgw_plan **plan,
                                   struct nfcgw_error *error)
{
    return nfcgw_plan_text(reader, NULL, "en", "new", plan, error);
}

static enum nfcgw_status plan_protect(struct nfcgw_reader *reader, struct nfcgw_plan **plan,
                                      struct nfcgw_error *error)
{
    return nfcgw_plan_protect(reader, NULL, other_password, FIRST_USER_PAGE, true, plan, error);
}

const struct job jobs[] = {
    {"open-toy", make_open_toy, NULL, NULL},
    {"genuine-toy", make_genuine_toy, NULL, NULL},
    {"password", make_protected, right_password, NULL},
    {"wrong-password", make_protected, other_password, NULL},
    {"classic", make_classic, NULL, NULL},
    {"write-toy", make_blank, NULL, plan_toy},
    {"write-genuine-toy", make_genuine_toy, NULL, plan_toy},
    {"write-ndef", make_blank, NULL, plan_text},
    {"protect", make_blank, NULL, plan_protect},
    {"change-password", make_protected, right_password, plan_protect},
    {NULL, NULL, NULL, NULL},
};

static enum nfcgw_status dump(struct nfcgw_reader *reader, struct outcome *outcome)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status = nfcgw_dump(reader, NULL, &image, &outcome->error);

    if (image != NULL)
        outcome->image = *image;
    nfcgw_image_free(image);
    return status;
}

static enum nfcgw_status run_on(struct nfcgw_reader *reader, const struct job *job,
                                struct outcome *outcome)
{
    struct nfcgw_options *options = nfcgw_reader_options(reader);
    struct nfcgw_plan *plan = NULL;

    nfcgw_options_set_wait(options, WAIT_MS);
    nfcgw_options_set_backups(options, NULL);
    if (job->password != NULL)
        nfcgw_options_set_password(options, NFCGW_PASSWORD_GIVEN, job->password);
    if (job->plan == NULL)
        return dump(reader, outcome);

    enum nfcgw_status status = job->plan(reader, &plan, &outcome->error);
    if (status == NFCGW_OK)
        status = nfcgw_apply(reader, plan, &outcome->error);
    nfcgw_plan_free(plan);
    return status;
}

void job_run(const struct job *job, const struct sim_settings *settings,
             const struct sim_planned_fault *planned, struct outcome *outcome)
{
    char name[2 * NFCGW_NAME_MAX];
    struct nfcgw_reader *reader = NULL;
    struct sim *sim = NULL;

    *outcome = (struct outcome){0};
    job->make_tag(&outcome->tag);
    outcome->status = sim_start(&sim, settings, &outcome->error);
    if (outcome->status != NFCGW_OK)
        return;
    sim_place(sim, &outcome->tag, NFCGW_PAD_CENTER);
    if (planned != NULL)
        sim_plan_fault(sim, planned);

    const unsigned frames_before = sim_counters(sim).frames_out;
    snprintf(name, sizeof(name), "%s:%s", settings->driver, sim_device(sim));
    outcome->status = nfcgw_open(&reader, name, NULL, &outcome->error);
    outcome->frames_to_open = sim_counters(sim).frames_out - frames_before;
    if (outcome->status == NFCGW_OK)
        outcome->status = run_on(reader, job, outcome);
    outcome->frames = sim_counters(sim).frames_out - frames_before;
    nfcgw_close(reader);
    sim_stop(sim);
}

/*
 * When the reply to a given password is lost, the tag may show that it took the password, but not
 * that it refused it. On a toy pad, which selects the tag anew for each command, it shows neither.
 */
static bool stopped_to_save_attempts(const struct job *job, const char *driver,
                                     const struct outcome *undisturbed, const struct outcome *got)
{
    const bool cannot_tell =
        undisturbed->tag.passwords_refused > 0 || strcmp(driver, "toypad") == 0;

    return job->password != NULL && cannot_tell && got->tag.passwords_seen == 1 &&
           got->tag.writes_done == 0 && strstr(got->error.message, "not sent again") != NULL;
}

static bool same_dump(const struct nfcgw_image *a, const struct nfcgw_image *b)
{
    for (size_t i = 0; i < sizeof(a->bytes); i++)
        if (a->known[i] != b->known[i] || (a->known[i] && a->bytes[i] != b->bytes[i]))
            return false;
    return a->chip == b->chip && a->auth == b->auth;
}

const char *job_compare(const struct job *job, const char *driver,
                        const struct outcome *undisturbed, const struct outcome *got)
{
    if (got->tag.passwords_refused > undisturbed->tag.passwords_refused)
        return "the tag got an extra wrong password";
    if (stopped_to_save_attempts(job, driver, undisturbed, got))
        return NULL;
    if (memcmp(got->tag.memory, undisturbed->tag.memory, sizeof(got->tag.memory)) != 0 &&
        got->tag.writes_done > 0)
        return "the write is half done";
    if (got->status != undisturbed->status)
        return "the status differs";
    if (got->tag.writes_done < undisturbed->tag.writes_done)
        return "a page was not written";
    return same_dump(&got->image, &undisturbed->image) ? NULL : "the dump differs";
}
