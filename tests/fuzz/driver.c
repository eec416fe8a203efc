#include "tests/fuzz/driver.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/reader/reader.h"
#include "core/reader/registry.h"
#include "tag/lego/lego.h"

enum {
    WAIT_MS = 500,
    WATCHES = 20,
    OPEN_SECONDS_MAX = 5,
    TOY_ID = 9,
};

/* make-seeds refers to these by number, so keep their order. */
enum job {
    JOB_DUMP,
    JOB_INFO,
    JOB_WRITE_TOY,
    JOB_WRITE_BLOCK,
    JOB_FEEDBACK,
    JOB_WATCH,
    JOB_OWN_COMMANDS,
    JOB_COUNT,
};

static struct script script;

static enum nfcgw_status connect_script(struct nfcgw_link **link, const char *path,
                                        const struct nfcgw_call *call)
{
    (void)path, (void)call;
    *link = &script.link;
    return NFCGW_OK;
}

static void check_notice(const struct nfcgw_notice *notice, void *context)
{
    (void)context;
    if (notice->text != NULL)
        require_printable(notice->text, "");
}

struct nfcgw_reader *open_checked(const char *name, const struct nfcgw_driver *driver)
{
    struct nfcgw_options options = default_options;
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_error error = {0};
    const nfcgw_time start = nfcgw_now();

    nfcgw_options_set_wait(&options, WAIT_MS);
    nfcgw_options_set_backups(&options, NULL);
    nfcgw_options_set_verbose(&options, true);
    nfcgw_options_set_notices(&options, check_notice, NULL);
    REQUIRE(driver == NULL || nfcgw_options_add_driver(&options, driver, &error) == NFCGW_OK, "%s",
            error.message);
    if (succeeded(nfcgw_open(&reader, name, &options, &error), &error))
        require_printable(reader->device->model, "");
    REQUIRE(nfcgw_now() - start <= SECONDS(OPEN_SECONDS_MAX), "opening overran its budget");
    return reader;
}

/* Frees the image. */
static void check_reading(enum nfcgw_status status, struct nfcgw_image *image,
                          const struct nfcgw_error *error)
{
    REQUIRE((succeeded(status, error) || status == NFCGW_ERR_PASSWORD) == (image != NULL),
            "the image does not fit the status %s", nfcgw_status_name(status));
    if (image != NULL) {
        require_presentable(image);
        require_savable(image);
    }
    nfcgw_image_free(image);
}

static void read_checked(struct nfcgw_reader *reader, enum job job)
{
    struct nfcgw_error error = {0};
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status =
        (job == JOB_DUMP ? nfcgw_dump : nfcgw_info)(reader, NULL, &image, &error);

    check_reading(status, image, &error);
}

void dump_checked(struct nfcgw_reader *reader)
{
    read_checked(reader, JOB_DUMP);
}

static void write_checked(struct nfcgw_reader *reader, enum job job)
{
    static const uint8_t block[NFCGW_BLOCK_SIZE] = {1};
    const struct nfcgw_toy toy = lego_toy(NFCGW_TOY_CHARACTER, TOY_ID);
    struct nfcgw_error error = {0};
    struct nfcgw_plan *plan = NULL;

    if (!succeeded(job == JOB_WRITE_TOY
                       ? nfcgw_plan_toy(reader, NULL, &toy, &plan, &error)
                       : nfcgw_plan_page(reader, NULL, 1, block, sizeof(block), &plan, &error),
                   &error))
        return;
    succeeded(nfcgw_apply(reader, plan, &error), &error);

    char *json = nfcgw_plan_json(plan);
    require_json(json);
    free(json);
    nfcgw_plan_free(plan);
}

static void give_feedback(struct nfcgw_reader *reader)
{
    struct nfcgw_error error = {0};

    succeeded(nfcgw_light(reader, NFCGW_PAD_NONE, (struct nfcgw_color){.red = 0xFF}, &error),
              &error);
    succeeded(nfcgw_beep(reader, WAIT_MS, 0, &error), &error);
}

static void watch(struct nfcgw_reader *reader)
{
    struct nfcgw_error error = {0};

    for (unsigned i = 0; i < WATCHES; i++) {
        if (!succeeded(reader_watch(reader, nfcgw_now() + MILLISECONDS(WAIT_MS), &error), &error))
            return;
        for (struct field_change change; field_next_change(&reader->field, &change);)
            REQUIRE(change.tag.uid.length > 0, "a tag without a UID was announced");
    }
}

static void run_job(const struct driver_target *target, struct nfcgw_reader *reader, enum job job)
{
    struct nfcgw_error error = {0};
    const struct nfcgw_call call = reader_call(&error);

    /* As when the seeds were recorded. */
    reader->used = true;
    if (job == JOB_DUMP || job == JOB_INFO)
        read_checked(reader, job);
    else if (job == JOB_WRITE_TOY || job == JOB_WRITE_BLOCK)
        write_checked(reader, job);
    else if (job == JOB_FEEDBACK)
        give_feedback(reader);
    else if (job == JOB_OWN_COMMANDS && target->own_commands != NULL)
        target->own_commands(reader->device, &call);
    else
        watch(reader);
}

void fuzz_driver(const struct driver_target *target, const uint8_t *bytes, size_t length)
{
    const struct nfcgw_driver *builtin = NULL;
    char name[NFCGW_NAME_MAX];

    if (length < 2)
        return;
    REQUIRE(driver_by_name(&builtin, target->name, NULL, NULL) == NFCGW_OK, "no such driver");
    script = (struct script){
        .link = {&script_ops, bytes[1] % target->variants},
        .repair_frame = target->repair_frame,
        .next = bytes + 2,
        .end = bytes + length,
    };

    struct nfcgw_driver driver = *builtin;
    driver.connect = connect_script;
    snprintf(name, sizeof(name), "%s:script", driver.name);

    struct nfcgw_reader *reader = open_checked(name, &driver);
    if (reader != NULL)
        run_job(target, reader, bytes[0] % JOB_COUNT);
    nfcgw_close(reader);
}
