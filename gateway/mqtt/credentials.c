#include "gateway/mqtt/credentials.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

static enum nfcgw_status read_named_file(struct contents *contents, const char *key,
                                         const char *path, struct nfcgw_error *error)
{
    if (file_read(contents, path, error) == NFCGW_OK)
        return NFCGW_OK;
    error_prepend(error, "%s in [mqtt]: ", key);
    return NFCGW_ERR_INPUT;
}

static enum nfcgw_status check_readable(const char *key, const char *path,
                                        struct nfcgw_error *error)
{
    struct contents contents;

    if (path[0] == '\0')
        return NFCGW_OK;
    TRY(read_named_file(&contents, key, path, error));
    /* Wipe the contents: workers are forked from this process, and must not inherit a key. */
    explicit_bzero(contents.bytes, contents.length);
    free(contents.bytes);
    return NFCGW_OK;
}

static enum nfcgw_status read_password(struct credentials *credentials, struct nfcgw_error *error)
{
    const char *path = credentials->settings->password_file;
    struct contents contents;

    TRY(read_named_file(&contents, "password_file", path, error));

    char *text = (char *)contents.bytes;
    const size_t length = strcspn(text, "\r\n");
    if (length == 0 || length > UINT16_MAX ||
        length + strspn(text + length, "\r\n") != contents.length) {
        free(text);
        return FAIL(error, NFCGW_ERR_INPUT,
                    "password_file in [mqtt]: %s must hold one line, the password", path);
    }
    text[length] = '\0';
    credentials->password = text;
    return NFCGW_OK;
}

enum nfcgw_status credentials_load(struct credentials *credentials,
                                   const struct config_mqtt *settings, const char *id,
                                   struct nfcgw_error *error)
{
    *credentials = (struct credentials){.settings = settings};
    text_copy(credentials->id, sizeof(credentials->id), id);

    TRY(check_readable("ca_file", settings->ca_file, error));
    TRY(check_readable("cert_file", settings->cert_file, error));
    TRY(check_readable("key_file", settings->key_file, error));
    if (settings->password_file[0] != '\0')
        return read_password(credentials, error);
    if (settings->password[0] == '\0')
        return NFCGW_OK;
    credentials->password = strdup(settings->password);
    return credentials->password != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}
