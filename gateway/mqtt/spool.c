#include "gateway/mqtt/spool.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "gateway/ipc/channel.h"

#define SUFFIX ".spool"

enum {
    INDEX_DIGITS = 12,
};

typedef bool segment_fn(struct spool *spool, const char *name);

static int is_segment(const struct dirent *entry)
{
    return strspn(entry->d_name, "0123456789") == INDEX_DIGITS &&
           strcmp(entry->d_name + INDEX_DIGITS, SUFFIX) == 0;
}

static uint64_t index_of(const char *name)
{
    return strtoull(name, NULL, 10);
}

/* Visits the segments from index `first` to below `end`, in order. Sets errno when it fails. */
static bool each_segment(struct spool *spool, uint64_t first, uint64_t end, segment_fn *visit)
{
    struct dirent **entries = NULL;
    const int count = scandirat(spool->folder, ".", &entries, is_segment, alphasort);
    int cause = count < 0 ? errno : 0;

    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;

        if (cause == 0 && index_of(name) >= first && index_of(name) < end && !visit(spool, name))
            cause = errno;
        free(entries[i]);
    }
    free(entries);
    errno = cause;
    return cause == 0;
}

static int open_segment(const struct spool *spool, const char *name, int flags)
{
    return openat(spool->folder, name, flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK,
                  S_IRUSR | S_IWUSR);
}

static bool load_segment(struct spool *spool, const char *name)
{
    const int fd = open_segment(spool, name, O_RDONLY);
    FILE *file = fd >= 0 ? fdopen(fd, "r") : NULL;

    if (file == NULL) {
        if (fd >= 0)
            close(fd);
        return false;
    }

    const bool known = spool_records_read(file, spool->reader, &spool->damaged);
    spool->damaged += ferror(file) != 0;
    fclose(file);
    /* Each run starts a new segment, so that nothing is appended to a torn line. */
    spool->next = (index_of(name) + 1) * SEGMENT_EVENTS;
    errno = EPROTONOSUPPORT;
    return known;
}

static bool delete_segment(struct spool *spool, const char *name)
{
    unlinkat(spool->folder, name, 0);
    return true;
}

static bool sync_segment(struct spool *spool, const char *name)
{
    const int fd = open_segment(spool, name, O_RDONLY);

    if (fd >= 0) {
        fdatasync(fd);
        close(fd);
    }
    return true;
}

static void close_descriptor(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

static int open_folder(const char *path)
{
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

enum nfcgw_status spool_open(struct spool *spool, const char *path, struct spool_reader *reader,
                             struct nfcgw_error *error)
{
    *spool = (struct spool){.reader = reader, .folder = -1, .file = -1};
    text_copy(spool->path, sizeof(spool->path), path);
    TRY(directory_make(path, S_IRWXU, error));
    spool->folder = open_folder(path);
    if (spool->folder >= 0 && flock(spool->folder, LOCK_EX | LOCK_NB) == 0 &&
        each_segment(spool, 0, UINT64_MAX, load_segment))
        return NFCGW_OK;

    const char *cause = strerror(errno);
    if (errno == EWOULDBLOCK)
        cause = "another gateway with the same id is using it";
    else if (errno == EPROTONOSUPPORT)
        cause = "a later version of nfcgw wrote it";
    close_descriptor(&spool->folder);
    return FAIL(error, NFCGW_ERR_FAILED, "%s: %s", path, cause);
}

/* After a short write, the next one gives the cause. */
static bool write_text(struct spool *spool, const char *text)
{
    for (size_t left = strlen(text); left > 0;) {
        const ssize_t written = write(spool->file, text, left);

        if (written <= 0)
            return false;
        text += written;
        left -= (size_t)written;
        spool->torn = left > 0;
    }
    return true;
}

static bool select_segment(struct spool *spool, uint64_t index)
{
    char name[NAME_MAX];

    if (spool->file >= 0 && spool->segment == index)
        return !spool->torn || write_text(spool, "\n");
    close_descriptor(&spool->file);
    snprintf(name, sizeof(name), "%0*" PRIu64 SUFFIX, INDEX_DIGITS, index);
    spool->segment = index;
    spool->file = open_segment(spool, name, O_WRONLY | O_CREAT | O_APPEND);
    return spool->file >= 0 && write_text(spool, SPOOL_HEADER);
}

static bool write_record(struct spool *spool, const struct spool_record *record)
{
    if (spool->folder < 0 || !select_segment(spool, spool->next / SEGMENT_EVENTS))
        return false;

    char *line = spool_record_format(record);
    const bool written = line != NULL && write_text(spool, line);
    const int cause = errno;
    free(line);
    errno = cause;
    return written;
}

bool spool_append(struct spool *spool, struct spool_record *event)
{
    event->number = spool->next;

    const bool written = write_record(spool, event);
    spool->next++;
    return written;
}

void spool_release(struct spool *spool, uint64_t oldest)
{
    if (spool->folder < 0 || oldest <= spool->oldest)
        return;
    if (oldest / SEGMENT_EVENTS > spool->oldest / SEGMENT_EVENTS)
        each_segment(spool, 0, oldest / SEGMENT_EVENTS, delete_segment);
    spool->oldest = oldest;
    /* If this fails, a restart only repeats some events. */
    write_record(spool, &(struct spool_record){.kind = RECORD_DONE, .number = oldest});
}

static void sync_segments(struct spool *spool)
{
    each_segment(spool, spool->unsynced / SEGMENT_EVENTS, UINT64_MAX, sync_segment);
    fsync(spool->folder);
}

static void delete_all(struct spool *spool)
{
    close_descriptor(&spool->file);
    each_segment(spool, 0, UINT64_MAX, delete_segment);
    spool->unsynced = spool->next;
}

/* A sync can take seconds on an SD card, so a child does it. */
static void start_syncer(struct spool *spool)
{
    int channel = -1;
    const pid_t pid = child_fork(&channel, 0);

    if (pid == 0) {
        spool->folder = open_folder(spool->path);
        sync_segments(spool);
        _exit(EXIT_SUCCESS);
    }
    if (pid < 0)
        return;
    close(channel);
    spool->syncer = pid;
    spool->unsynced = spool->next;
}

bool spool_checkpoint(struct spool *spool)
{
    if (spool->folder < 0)
        return false;
    if (spool->syncer != 0 && waitpid(spool->syncer, NULL, WNOHANG) == 0)
        return true;
    spool->syncer = 0;
    if (spool->oldest >= spool->next)
        delete_all(spool);
    else if (spool->unsynced < spool->next)
        start_syncer(spool);
    return spool->syncer != 0 || spool->unsynced < spool->next;
}

void spool_close(struct spool *spool)
{
    if (spool->folder < 0)
        return;
    if (spool->syncer != 0)
        waitpid(spool->syncer, NULL, 0);
    if (spool->oldest >= spool->next)
        delete_all(spool);
    else
        sync_segments(spool);
    close_descriptor(&spool->file);
    close_descriptor(&spool->folder);
}
