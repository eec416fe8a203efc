/* Waiting for tags, and choosing among them. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/reader/reader.h"
#include "tag/image.h"

enum {
    WAKEABLE_SLICE_MS = 1000,
    JUST_OPENED_MS = 50,
    REFRESH_POLLS_MAX = FIELD_CHANGES_MAX,
};

void reader_set_wake_fd(struct nfcgw_reader *reader, int fd)
{
    reader->field.has_wake_fd = fd >= 0;
    reader->field.wake_fd = fd;
}

enum nfcgw_status reader_watch(struct nfcgw_reader *reader, nfcgw_time until,
                               struct nfcgw_error *error)
{
    struct nfcgw_call call = reader_call(error);
    const bool wakeable =
        reader->field.has_wake_fd && (reader->device->traits & NFCGW_TRAIT_WAKEABLE) != 0;
    const uint32_t slice_ms = wakeable ? WAKEABLE_SLICE_MS : WAIT_SLICE_MS;
    const nfcgw_time slice_end = nfcgw_call_within(&call, slice_ms);

    /* A longer slice must not shorten the time for a poll at its end. */
    call.deadline += MILLISECONDS(slice_ms - WAIT_SLICE_MS);
    call.watching = true;
    TRY(options_check_cancel(&reader->options, error));
    return reader->driver->wait(reader->device, &call, MIN(until, slice_end));
}

enum nfcgw_status reader_refresh(struct nfcgw_reader *reader, struct nfcgw_error *error)
{
    if (reader->device->polled) {
        reader->field.change_count = 0;
        return reader_watch(reader, 0, error);
    }
    if (nfcgw_now() - reader->opened_at < MILLISECONDS(JUST_OPENED_MS) && !reader->used)
        return NFCGW_OK;
    for (unsigned polls = 0; polls < REFRESH_POLLS_MAX; polls++) {
        reader->field.change_count = 0;
        TRY(reader_watch(reader, 0, error));
        if (reader->field.change_count == 0)
            break;
    }
    return NFCGW_OK;
}

bool tag_is_chosen(const struct nfcgw_tag *tag, const struct nfcgw_uid *uid, enum nfcgw_pad pad)
{
    return (uid->length == 0 || nfcgw_uid_equal(uid, &tag->uid)) &&
           (pad == NFCGW_PAD_NONE || pad == tag->pad);
}

bool reader_list_chosen(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                        enum nfcgw_pad pad, struct nfcgw_tags *tags)
{
    tags->count = 0;
    for (size_t i = 0; i < reader->field.present.count; i++) {
        const struct nfcgw_tag *tag = &reader->field.present.tag[i];

        if (tag_is_chosen(tag, uid, pad))
            tags->tag[tags->count++] = *tag;
    }
    return tags->count > 0;
}

static void append_tags(struct nfcgw_error *error, const struct nfcgw_tags *tags)
{
    for (size_t i = 0; i < tags->count; i++) {
        const struct nfcgw_tag *tag = &tags->tag[i];

        error_append(error, "%s %s", i > 0 ? "," : "", nfcgw_uid_format(&tag->uid).text);
        if (tag->pad != NFCGW_PAD_NONE)
            error_append(error, " (%s)", pad_name(tag->pad));
    }
}

enum nfcgw_status reader_fail_no_tag(const struct nfcgw_reader *reader, uint32_t wait_ms,
                                     struct nfcgw_error *error)
{
    const bool others = reader->field.present.count > 0;

    nfcgw_fail(error, NFCGW_ERR_NO_TAG, "no %stag came to %s within %g s; %s",
               others ? "matching " : "", reader_name(reader), wait_ms / 1000.0,
               others ? "on the reader:" : "put one on the reader");
    if (!others)
        nfcgw_error_add_hint(error, NFCGW_HINT_WAIT_LONGER);
    append_tags(error, &reader->field.present);
    if (reader->field.may_be_asleep)
        field_append_sleep_advice(error);
    return NFCGW_ERR_NO_TAG;
}

enum nfcgw_status nfcgw_wait_tags(struct nfcgw_reader *reader, struct nfcgw_tags *tags,
                                  struct nfcgw_error *error)
{
    const nfcgw_time settled = reader->opened_at + MILLISECONDS(reader->device->settle_ms);
    const nfcgw_time waited = nfcgw_now() + MILLISECONDS(reader->options.wait_ms);
    bool announced = false;

    tags->count = 0;
    TRY(reader_refresh(reader, error));
    reader->used = true;
    while (!reader_list_chosen(reader, &reader->options.uid, reader->options.pad, tags)) {
        const nfcgw_time now = nfcgw_now();

        if (now >= MAX(settled, waited))
            return reader_fail_no_tag(reader, reader->options.wait_ms, error);
        if (now >= settled && !announced) {
            options_notify(&reader->options, NFCGW_NOTICE_WAITING, "waiting for a tag on %s",
                           reader_name(reader));
            announced = true;
        }
        reader->field.change_count = 0;
        TRY(reader_watch(reader, MAX(settled, waited), error));
    }
    return NFCGW_OK;
}

enum nfcgw_status reader_check_one(const struct nfcgw_tags *tags, struct nfcgw_error *error)
{
    if (tags->count <= 1)
        return NFCGW_OK;
    nfcgw_fail(error, NFCGW_ERR_AMBIGUOUS, "%zu tags are on the reader:", tags->count);
    nfcgw_error_add_hint(error, NFCGW_HINT_CHOOSE_TAG);
    append_tags(error, tags);
    return NFCGW_ERR_AMBIGUOUS;
}

enum nfcgw_status reader_one_tag(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
                                 struct nfcgw_tag *tag, struct nfcgw_error *error)
{
    struct nfcgw_tags tags;

    if (wanted != NULL) {
        *tag = *wanted;
        return NFCGW_OK;
    }
    TRY(nfcgw_wait_tags(reader, &tags, error));
    TRY(reader_check_one(&tags, error));
    *tag = tags.tag[0];
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_wait_uid(struct nfcgw_reader *reader, struct nfcgw_uid *uid,
                                 struct nfcgw_error *error)
{
    struct nfcgw_tag tag;

    TRY(reader_one_tag(reader, NULL, &tag, error));
    *uid = tag.uid;
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_tags(struct nfcgw_reader *reader, struct nfcgw_tags *tags,
                             struct nfcgw_error *error)
{
    return nfcgw_wait_tags(reader, tags, error);
}

enum nfcgw_status nfcgw_uid(struct nfcgw_reader *reader, struct nfcgw_uid *uid,
                            struct nfcgw_error *error)
{
    return nfcgw_wait_uid(reader, uid, error);
}
