#include "core/library/label.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

static bool is_space(uint8_t byte)
{
    return byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
}

static enum nfcgw_status parse_bytes(char label[LABEL_MAX + 1], const uint8_t *bytes, size_t length,
                                     struct nfcgw_error *error)
{
    for (; length > 0 && is_space(bytes[0]); length--)
        bytes++;
    while (length > 0 && is_space(bytes[length - 1]))
        length--;
    if (length > LABEL_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "the label is too long (at most %d bytes)", LABEL_MAX);
    for (size_t at = 0; at < length;) {
        uint32_t code_point = 0;
        const size_t size = utf8_decode(bytes + at, length - at, &code_point);

        if (size == 0)
            return FAIL(error, NFCGW_ERR_USAGE, "the label is not valid UTF-8");
        if (is_terminal_control(code_point))
            return FAIL(error, NFCGW_ERR_USAGE,
                        "a label is one line of text, without control characters such as U+%04X",
                        (unsigned)code_point);
        at += size;
    }
    memcpy(label, bytes, length);
    label[length] = '\0';
    return NFCGW_OK;
}

enum nfcgw_status label_parse(char label[LABEL_MAX + 1], const char *text,
                              struct nfcgw_error *error)
{
    return parse_bytes(label, (const uint8_t *)text, strlen(text), error);
}

static enum nfcgw_status label_path(char path[PATH_MAX], const char *directory,
                                    const struct nfcgw_uid *uid, struct nfcgw_error *error)
{
    return path_format(path, error, "%s/%s" LABEL_SUFFIX, directory, nfcgw_uid_format(uid).text);
}

enum nfcgw_status label_load(const char *directory, const struct nfcgw_uid *uid,
                             char label[LABEL_MAX + 1], struct nfcgw_error *error)
{
    char path[PATH_MAX];
    struct stat file;
    struct contents contents;

    label[0] = '\0';
    TRY(label_path(path, directory, uid, error));
    /* Most tags have no label, so a folder that cannot be searched is not reported for each. */
    if (stat(path, &file) != 0)
        return NFCGW_OK;
    if (!S_ISREG(file.st_mode))
        return FAIL(error, NFCGW_ERR_INPUT, "%s is not a file", path);
    TRY(file_read(&contents, path, error));

    struct nfcgw_error cause;
    const enum nfcgw_status status = parse_bytes(label, contents.bytes, contents.length, &cause);
    free(contents.bytes);
    if (status != NFCGW_OK)
        return FAIL(error, NFCGW_ERR_INPUT, "%s: %s", path, cause.message);
    return NFCGW_OK;
}

enum nfcgw_status label_remove(const char *directory, const struct nfcgw_uid *uid,
                               struct nfcgw_error *error)
{
    char path[PATH_MAX];

    TRY(label_path(path, directory, uid, error));
    if (unlink(path) == 0)
        return NFCGW_OK;
    if (errno == ENOENT)
        return FAIL(error, NFCGW_ERR_NO_TAG, "tag %s has no label", nfcgw_uid_format(uid).text);
    return FAIL(error, NFCGW_ERR_FAILED, "cannot remove %s: %s", path, strerror(errno));
}

struct timespec label_modified(const char *directory, const struct nfcgw_uid *uid)
{
    char path[PATH_MAX];
    struct stat file;

    if (label_path(path, directory, uid, NULL) != NFCGW_OK || stat(path, &file) != 0)
        return (struct timespec){.tv_sec = -1};
    return file.st_mtim;
}

enum nfcgw_status label_store(const char *directory, const struct nfcgw_uid *uid, const char *label,
                              struct timespec modified, struct nfcgw_error *error)
{
    char path[PATH_MAX];

    TRY(label_path(path, directory, uid, error));
    TRY(file_replace_line(path, strdup(label), DEFFILEMODE, error));
    /* If this fails, the label only counts as given now. */
    utimensat(AT_FDCWD, path, (struct timespec[]){modified, modified}, 0);
    return NFCGW_OK;
}

void label_recall(const struct nfcgw_options *options, struct nfcgw_image *image)
{
    char label[LABEL_MAX + 1];
    struct nfcgw_error error;

    if (options->library == NULL || image->tag.uid.length == 0)
        return;
    if (label_load(options->library, &image->tag.uid, label, &error) != NFCGW_OK)
        options_notify(options, NFCGW_NOTICE_WARNING, "the label was ignored: %s", error.message);
    else if (label[0] != '\0')
        text_copy(image->label, sizeof(image->label), label);
}
