/* The simulated cVEND's file commands. No reply was ever captured, so the files are synthetic. */
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "sim/readers/cvend/firmware.h"

#define MTIME "1600000000"

enum {
    PATH_AT = 2,
    DATA_AT = 4,
    APPLICATION_SIZE = 10000,
    LIBRARY_COUNT = 200,

    GET_FILE_TAIL = 6,  /* offset and count */
    FILE_INFO_TAIL = 8, /* the range of the checksum */
    FILE_INFO_SIZE = 10,
};

static bool has_path(const struct cvend_wire_request *request, const char *path)
{
    return load_be16(request->body) == strlen(path) &&
           memcmp(request->body + PATH_AT, path, strlen(path)) == 0;
}

static size_t file_size(const struct cvend_wire_request *request)
{
    return has_path(request, "/home/app0/feig") ? APPLICATION_SIZE : 0;
}

static uint8_t *add_entry(uint8_t *next, const char *name)
{
    return mempcpy(mempcpy(next, name, strlen(name) + 1), MTIME, sizeof(MTIME));
}

static size_t list_folder(const struct cvend_wire_request *request, uint8_t *data)
{
    uint8_t *next = data;
    char name[32];

    if (!has_path(request, "/usr/lib"))
        return (size_t)(add_entry(next, "feig") - data);
    for (unsigned i = 0; i < LIBRARY_COUNT; i++) {
        snprintf(name, sizeof(name), "libsynthetic%03u.so.1", i);
        next = add_entry(next, name);
    }
    return (size_t)(next - data);
}

/* Byte N of the file is N modulo 251. */
static size_t read_file(const struct cvend_wire_request *request, uint8_t *data)
{
    const uint8_t *tail = request->body + request->length - GET_FILE_TAIL;
    const size_t offset = MIN(load_be32(tail), file_size(request));
    const size_t count = MIN(load_be16(tail + sizeof(uint32_t)), CVEND_WIRE_BODY_MAX - DATA_AT);
    const size_t length = MIN(count, file_size(request) - offset);

    for (size_t i = 0; i < length; i++)
        data[i] = (uint8_t)((offset + i) % 251);
    return length;
}

static bool is_well_formed(const struct cvend_wire_request *request)
{
    size_t tail = 0;

    if (request->type == GET_FILE)
        tail = GET_FILE_TAIL;
    else if (request->type == FILE_INFO)
        tail = FILE_INFO_TAIL;
    return request->length >= PATH_AT &&
           request->length == PATH_AT + load_be16(request->body) + tail;
}

void firmware_on_file(struct firmware *firmware, const struct cvend_wire_request *request)
{
    uint8_t body[CVEND_WIRE_BODY_MAX] = {0};

    if (!is_well_formed(request))
        return;
    if (request->type == FILE_INFO) {
        /* The checksum's algorithm is unknown, so it stays 0. */
        store_be16(body, file_size(request) == 0);
        store_be32(body + sizeof(uint16_t), (uint32_t)file_size(request));
        firmware_reply(firmware, request, body, FILE_INFO_SIZE);
        return;
    }

    size_t length;
    if (request->type == GET_FILE)
        length = read_file(request, body + DATA_AT);
    else
        length = list_folder(request, body + DATA_AT);
    store_be32(body, (uint32_t)length);
    firmware_reply(firmware, request, body, DATA_AT + length);
}
