/* Reading the reader's own file system. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/options.h"
#include "drivers/cvend/cvend.h"

enum {
    PATH_AT = 2,
    TAIL_MAX = 8,
    DATA_AT = 4,
    INFO_SIZE_AT = 2,
    INFO_CHECKSUM_AT = 6,
    INFO_LENGTH = 10,

    ATTEMPTS = 2,
    CHUNK_MS = 2000,
    LONG_REPLY_MS = 8000, /* 64 KB take 5.7 s on the wire, and a checksum reads a whole file */
};

/* The body of each file request is the path's length, the path, and for some types a `tail`. */
static enum nfcgw_status request_path(struct cvend *cvend, enum ipp_type type, const char *path,
                                      const uint8_t *tail, size_t tail_length,
                                      struct nfcgw_error *error)
{
    uint8_t body[PATH_AT + NFCGW_NAME_MAX + TAIL_MAX];
    const size_t length = strnlen(path, NFCGW_NAME_MAX);
    const unsigned timeout_ms = type == IPP_GET_FILE ? CHUNK_MS : LONG_REPLY_MS;
    enum nfcgw_status status = NFCGW_ERR_SILENT;

    if (length == 0 || length == NFCGW_NAME_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "a path on the cVEND has 1 to %d bytes",
                    NFCGW_NAME_MAX - 1);
    store_be16(body, (uint16_t)length);
    memcpy(body + PATH_AT, path, length);
    if (tail_length > 0)
        memcpy(body + PATH_AT + length, tail, tail_length);
    for (unsigned attempt = 0; attempt < ATTEMPTS && status_is_lost_reply(status); attempt++) {
        const struct nfcgw_call call = {.deadline = nfcgw_now() + MILLISECONDS(timeout_ms),
                                        .error = error};

        TRY(options_check_cancel(cvend->device.options, error));
        status =
            cvend_request_once(cvend, &call, (uint8_t)type, body, PATH_AT + length + tail_length);
    }
    return status;
}

static enum nfcgw_status parse_data(const struct cvend_reply *reply, const char *path,
                                    struct cvend_file_data *data, struct nfcgw_error *error)
{
    if (reply->length < DATA_AT)
        return FAIL(error, NFCGW_ERR_FAILED, "the cVEND could not read %s", path);
    *data = (struct cvend_file_data){reply->body + DATA_AT, reply->length - DATA_AT};
    return NFCGW_OK;
}

enum nfcgw_status cvend_list_files(struct cvend *cvend, const char *path,
                                   struct cvend_file_data *listing, struct nfcgw_error *error)
{
    TRY(request_path(cvend, IPP_FILE_LIST, path, NULL, 0, error));
    return parse_data(&cvend->reply, path, listing, error);
}

enum nfcgw_status cvend_get_file(struct cvend *cvend, const char *path, uint32_t offset,
                                 struct cvend_file_data *chunk, struct nfcgw_error *error)
{
    uint8_t range[sizeof(uint32_t) + sizeof(uint16_t)];

    store_be32(range, offset);
    store_be16(range + sizeof(uint32_t), CVEND_FILE_CHUNK);
    TRY(request_path(cvend, IPP_GET_FILE, path, range, sizeof(range), error));
    TRY(parse_data(&cvend->reply, path, chunk, error));
    /* The reply starts with the length of its data. Any bytes beyond that are not the file's. */
    chunk->length = MIN(chunk->length, load_be32(cvend->reply.body));
    return NFCGW_OK;
}

enum nfcgw_status cvend_file_info(struct cvend *cvend, const char *path,
                                  struct cvend_file_info *info, struct nfcgw_error *error)
{
    static const uint8_t whole_file[TAIL_MAX] = {0};
    const struct cvend_reply *reply = &cvend->reply;

    TRY(request_path(cvend, IPP_FILE_INFO, path, whole_file, sizeof(whole_file), error));
    if (reply->length < INFO_LENGTH)
        return FAIL(error, NFCGW_ERR_GARBLED, "the cVEND's FileInfo reply is too short");
    if (load_be16(reply->body) != 0)
        return FAIL(error, NFCGW_ERR_FAILED,
                    "the cVEND has no file %s, or cannot read it (status %04X)", path,
                    load_be16(reply->body));
    info->size = load_be32(reply->body + INFO_SIZE_AT);
    memcpy(info->checksum, reply->body + INFO_CHECKSUM_AT, sizeof(info->checksum));
    return NFCGW_OK;
}
