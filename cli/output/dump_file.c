#include "cli/output/dump_file.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/file.h"
#include "base/text.h"
#include "cli/output/tag_name.h"
#include "cli/view/tag.h"
#include "core/write/backup.h"
#include "tag/formats/format.h"

bool dump_file_in_folder(const struct cli *cli)
{
    const char *path = cli->output_path;
    struct stat file;

    if (path == NULL)
        return false;
    return path[strlen(path) - 1] == '/' || (stat(path, &file) == 0 && S_ISDIR(file.st_mode));
}

enum nfcgw_status dump_file_prepare(const struct cli *cli)
{
    if (!dump_file_in_folder(cli))
        return NFCGW_OK;
    TRY(directory_make(cli->output_path, ACCESSPERMS, cli->error));
    if (access(cli->output_path, W_OK | X_OK) != 0)
        return FAIL(cli->error, NFCGW_ERR_FAILED, "cannot save in %s: %s", cli->output_path,
                    strerror(errno));
    return NFCGW_OK;
}

void dump_file_warn(struct cli *cli, const struct nfcgw_image *image, const char *name,
                    const struct nfcgw_loss *loss)
{
    if (loss->message[0] != '\0')
        notices_warn(&cli->notices, "%s: %s", name, loss->message);
    if (cli->file_format != NFCGW_FORMAT_NATIVE && image_has_wrong_check_bytes(image))
        notices_warn(&cli->notices,
                     "%s: `nfcgw decode --repair` corrects its wrong UID check bytes", name);
}

static enum nfcgw_status write_text(const struct cli *cli, const struct nfcgw_image *image,
                                    const char *path)
{
    struct buffer text;
    const struct view view = {.out = buffer_open(&text)};

    if (view.out == NULL)
        return FAIL_MEMORY(cli->error);
    view_dump(&view, image, true);
    const mode_t mode = image_holds_secret(image) ? S_IRUSR | S_IWUSR : DEFFILEMODE;
    return buffer_save(&text, view.out, path, mode, cli->error);
}

static enum nfcgw_status write_dump(struct cli *cli, const struct nfcgw_image *image,
                                    const char *path)
{
    struct nfcgw_loss loss;

    if (cli->format == OUTPUT_TEXT)
        return write_text(cli, image, path);
    TRY(nfcgw_image_save(image, cli->file_format, path, &loss, cli->error));
    dump_file_warn(cli, image, path, &loss);
    return NFCGW_OK;
}

/* Such a path may lead to a regular file, but that file is written to and not replaced. */
static bool names_descriptor(const char *path)
{
    return strstr(path, "/dev/std") == path || strstr(path, "/dev/fd/") == path ||
           strstr(path, "/proc/") == path;
}

/* What a file held before. If that is no dump, the image has no UID. */
struct old_dump {
    struct nfcgw_image image;
    bool is_table, is_whole_table; /* the text view, of which only the UID is loaded */
};

/* The text view cannot be parsed as a dump, but it shows its tag and whether pages are missing. */
static enum nfcgw_status load_table(const char *path, struct old_dump *old)
{
    struct nfcgw_uid_text uid;
    struct contents file;

    TRY(file_read(&file, path, NULL));

    const char *text = (const char *)file.bytes;
    const char *field = strstr(text, "UID  ");
    old->is_table = field != NULL && sscanf(field, "UID %20s", uid.text) == 1 &&
                    nfcgw_uid_parse(&old->image.tag.uid, uid.text, NULL) == NFCGW_OK;
    old->is_whole_table = old->is_table && strstr(text, " not read\n") == NULL;
    free(file.bytes);
    return old->is_table ? NFCGW_OK : NFCGW_ERR_INPUT;
}

static enum nfcgw_status load_old(const struct cli *cli, const char *path, struct old_dump *old)
{
    struct stat file;

    *old = (struct old_dump){0};
    if (names_descriptor(path) || stat(path, &file) != 0 || !S_ISREG(file.st_mode))
        return NFCGW_OK;

    enum nfcgw_status status = formats_load(&old->image, path, NULL, NULL);
    if (status == NFCGW_ERR_INPUT) {
        *old = (struct old_dump){0};
        status = load_table(path, old);
    }
    if (status == NFCGW_ERR_MEMORY)
        return FAIL_MEMORY(cli->error);
    if (status != NFCGW_OK)
        *old = (struct old_dump){0};
    return NFCGW_OK;
}

/* NULL for a page of zeros too, since some formats store zeros for the pages that were not read. */
static const uint8_t *page_data(const struct nfcgw_image *image, unsigned page)
{
    const uint8_t *bytes = nfcgw_image_page(image, page);

    if (bytes == NULL || all_zero(bytes, nfcgw_image_page_size(image)))
        return NULL;
    return bytes;
}

/* Whether `dump` is of the same tag, with data in a page that `image` lacks. */
static bool is_fuller(const struct old_dump *dump, const struct nfcgw_image *image)
{
    const struct nfcgw_image *old = &dump->image;

    if (old->tag.uid.length == 0 || !nfcgw_uid_equal(&old->tag.uid, &image->tag.uid) ||
        nfcgw_image_complete(image))
        return false;
    for (unsigned page = 0; page < image_known_end(old); page++)
        if (page_data(old, page) != NULL && image_lacks_page(image, page))
            return true;
    return dump->is_whole_table;
}

/* Whether `image` has all the data of `dump`. */
static bool is_contained(const struct old_dump *dump, const struct nfcgw_image *image)
{
    const struct nfcgw_image *old = &dump->image;

    if (!nfcgw_uid_equal(&old->tag.uid, &image->tag.uid))
        return false;
    if (dump->is_table)
        return !dump->is_whole_table && nfcgw_image_complete(image);
    if (old->tag.family != image->tag.family)
        return false;
    for (unsigned page = 0; page < image_known_end(old); page++) {
        const uint8_t *was = page_data(old, page), *is = nfcgw_image_page(image, page);

        if (was != NULL && (is == NULL || memcmp(was, is, nfcgw_image_page_size(old)) != 0))
            return false;
    }
    return true;
}

static void warn_kept(struct cli *cli, const char *path)
{
    notices_warn(&cli->notices, "kept %s, which has pages of this tag that the new dump lacks",
                 path);
}

/* Copies the file to the folder in which writes keep their backups. */
static enum nfcgw_status copy_to_backups(const struct cli *cli, const char *path,
                                         const struct nfcgw_uid *uid, char copy[PATH_MAX])
{
    const char *extension = strrchr(basename(path), '.');
    char suffix[PATH_MAX];
    struct contents file;

    TRY(path_format(suffix, cli->error, "-replaced%s", extension != NULL ? extension : ""));
    TRY(backup_path(copy, NULL, uid, suffix, cli->error));
    TRY(file_read(&file, path, cli->error));

    const enum nfcgw_status status =
        file_replace(copy, file.bytes, file.length, S_IRUSR | S_IWUSR, cli->error);
    free(file.bytes);
    return status;
}

/* Scripts reuse one file for many tags, so another tag's dump is backed up and not refused. */
static enum nfcgw_status save_as(struct cli *cli, const struct nfcgw_image *image, const char *path)
{
    struct old_dump old;
    char copy[PATH_MAX];

    TRY(load_old(cli, path, &old));
    if (is_fuller(&old, image)) {
        warn_kept(cli, path);
        if (cli->reported == NFCGW_OK)
            cli->reported = NFCGW_ERR_PASSWORD;
        return NFCGW_OK;
    }
    if (old.image.tag.uid.length == 0 || nfcgw_uid_equal(&old.image.tag.uid, &image->tag.uid))
        return write_dump(cli, image, path);

    const enum nfcgw_status status = copy_to_backups(cli, path, &old.image.tag.uid, copy);
    if (status != NFCGW_OK) {
        error_prepend(cli->error,
                      "%s holds another tag's dump, which could not be backed up: ", path);
        return status;
    }
    TRY(write_dump(cli, image, path));
    notices_warn(&cli->notices,
                 "%s held the dump of another tag, %s, which is now in %s. With -o DIR/, each tag "
                 "gets its own file",
                 path, tag_name_with_uid(&old.image).text, copy);
    return NFCGW_OK;
}

static const char *extension_of(const struct cli *cli)
{
    if (cli->format == OUTPUT_TEXT)
        return ".txt";
    if (cli->file_format == NFCGW_FORMAT_PROXMARK_BIN)
        return ".pm3.bin"; /* not to replace a raw dump */
    return format_by_id(cli->file_format)->extensions[0];
}

static enum nfcgw_status path_in_folder(const struct cli *cli, const char *stem,
                                        const char *extension, char path[PATH_MAX])
{
    const char *folder = cli->output_path;

    return path_format(path, cli->error, "%s%s%s%s", folder,
                       folder[strlen(folder) - 1] == '/' ? "" : "/", stem, extension);
}

/* The files that the folder already has for a tag, whose name may have changed since. */
struct earlier_files {
    char fuller[PATH_MAX];     /* has pages that the new dump lacks; or empty */
    char superseded[PATH_MAX]; /* named by nfcgw, and the new dump has all its data; or empty */
};

static enum nfcgw_status examine_file(const struct cli *cli, const struct nfcgw_image *image,
                                      const char *name, struct earlier_files *earlier)
{
    const struct nfcgw_uid_text uid = nfcgw_uid_format(&image->tag.uid);
    const char *extension = strchr(name, '.');
    char path[PATH_MAX], usual[PATH_MAX];
    struct old_dump old;

    if (strstr(name, uid.text) != name || extension == NULL ||
        strcmp(extension, extension_of(cli)) != 0)
        return NFCGW_OK;
    TRY(path_in_folder(cli, name, "", path));
    TRY(load_old(cli, path, &old));
    TRY(path_in_folder(cli, tag_name_for_file(&old.image).text, extension, usual));

    const bool named_by_us = strcmp(path, usual) == 0 || extension == name + strlen(uid.text);
    if (is_fuller(&old, image))
        text_copy(earlier->fuller, sizeof(earlier->fuller), path);
    else if (named_by_us && is_contained(&old, image))
        text_copy(earlier->superseded, sizeof(earlier->superseded), path);
    return NFCGW_OK;
}

static enum nfcgw_status find_earlier(const struct cli *cli, const struct nfcgw_image *image,
                                      struct earlier_files *earlier)
{
    DIR *folder = opendir(cli->output_path);
    enum nfcgw_status status = NFCGW_OK;
    const struct dirent *entry = NULL;

    if (folder == NULL)
        return FAIL(cli->error, NFCGW_ERR_FAILED, "cannot list %s: %s", cli->output_path,
                    strerror(errno));
    while (status == NFCGW_OK && (entry = readdir(folder)) != NULL)
        status = examine_file(cli, image, entry->d_name, earlier);
    closedir(folder);
    return status;
}

static enum nfcgw_status save_in_folder(struct cli *cli, const struct nfcgw_image *image,
                                        char path[PATH_MAX])
{
    struct earlier_files earlier = {"", ""};

    if (image->tag.uid.length == 0)
        return FAIL(cli->error, NFCGW_ERR_INPUT,
                    "the dump has no UID to name its file by; give -o a file name");
    TRY(dump_file_prepare(cli));
    TRY(find_earlier(cli, image, &earlier));
    if (earlier.fuller[0] != '\0') {
        text_copy(path, PATH_MAX, earlier.fuller);
        warn_kept(cli, path);
        return NFCGW_OK;
    }
    TRY(path_in_folder(cli, tag_name_for_file(image).text, extension_of(cli), path));

    const bool is_new = access(path, F_OK) != 0;
    TRY(save_as(cli, image, path));
    if (is_new && earlier.superseded[0] != '\0')
        unlink(earlier.superseded);
    return NFCGW_OK;
}

enum nfcgw_status dump_file_save(struct cli *cli, const struct nfcgw_image *image,
                                 char path[PATH_MAX])
{
    if (dump_file_in_folder(cli))
        return save_in_folder(cli, image, path);
    text_copy(path, PATH_MAX, cli->output_path);
    return save_as(cli, image, cli->output_path);
}
