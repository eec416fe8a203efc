#include "gateway/mqtt/features/library_sync.h"

#include <dirent.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/library/note.h"
#include "core/library/share.h"
#include "core/library/toy_library.h"
#include "gateway/ipc/channel.h"

enum {
    BATCH = 64,        /* how many records are read, or wait in the supervisor, at a time */
    SETTLE_MS = 1000,  /* the retained records count as complete after a pause this long */
    RESCAN_MS = 30000, /* without inotify */
    WARNING_INTERVAL_MS = 60000,
    WATCHED = IN_MOVED_TO | IN_CLOSE_WRITE | IN_ATTRIB | IN_DELETE_SELF | IN_MOVE_SELF,
};

/* A UID that has a file in the library. */
struct known_tag {
    struct nfcgw_uid uid;
    record_time toy_time, label_time; /* of the broker's record; 0 when it has none */
    bool repaired;                    /* an invalid record was overwritten on this connection */
    bool pending;                     /* the library's record may be newer than the broker's */
    TAILQ_ENTRY(known_tag) pending_link;
    SLIST_ENTRY(known_tag) link;
};

enum warning_kind {
    WARNING_INVALID,
    WARNING_FULL,
    WARNING_DISK,
    WARNING_KINDS,
};

struct sync {
    const char *folder;
    char notes[PATH_MAX];
    int inotify;
    void *tree; /* for tsearch */
    SLIST_HEAD(, known_tag) tags;
    TAILQ_HEAD(, known_tag) pending;
    size_t count, limit;
    size_t unsent; /* records that may still wait in the supervisor */
    nfcgw_time settled_at, rescan_at;
    nfcgw_time quiet_until[WARNING_KINDS];
    bool ended;
};

static void send_text(struct sync *sync, enum sync_kind kind, struct nfcgw_uid uid,
                      const char *text)
{
    struct sync_packet packet;

    memset(&packet, 0, SYNC_HEADER_SIZE);
    packet.kind = kind;
    packet.uid = uid;
    text_copy(packet.text, sizeof(packet.text), text);
    packet.length = strlen(packet.text);
    if (send(CHILD_CHANNEL, &packet, SYNC_HEADER_SIZE + packet.length, MSG_NOSIGNAL) < 0)
        sync->ended = true;
}

/* The broker must not be able to flood the log. */
NFCGW_PRINTF(3, 4)
static void warn(struct sync *sync, enum warning_kind kind, const char *format, ...)
{
    char text[NFCGW_MESSAGE_MAX];
    va_list arguments;

    if (nfcgw_now() < sync->quiet_until[kind])
        return;
    sync->quiet_until[kind] = nfcgw_now() + MILLISECONDS(WARNING_INTERVAL_MS);
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    send_text(sync, SYNC_WARNING, (struct nfcgw_uid){0}, text);
}

static int compare_uids(const void *one, const void *other)
{
    const struct nfcgw_uid *a = one, *b = other;

    return a->length != b->length ? a->length - b->length : memcmp(a->bytes, b->bytes, a->length);
}

static struct known_tag *find(struct sync *sync, const struct nfcgw_uid *uid)
{
    struct known_tag **found = tfind(uid, &sync->tree, compare_uids);

    return found != NULL ? *found : NULL;
}

/* When memory runs out the process ends, and the supervisor starts another. */
static struct known_tag *find_or_add(struct sync *sync, const struct nfcgw_uid *uid)
{
    struct known_tag *tag = find(sync, uid);

    if (tag != NULL)
        return tag;
    tag = calloc(1, sizeof(*tag));
    if (tag == NULL)
        _exit(EXIT_FAILURE);
    tag->uid = *uid;
    SLIST_INSERT_HEAD(&sync->tags, tag, link);
    sync->count++;
    if (tsearch(tag, &sync->tree, compare_uids) == NULL)
        _exit(EXIT_FAILURE);
    return tag;
}

/* The latest change goes first, so that a tap does not wait for the rest of a large library. */
static void mark_pending(struct sync *sync, struct known_tag *tag)
{
    if (tag->pending)
        TAILQ_REMOVE(&sync->pending, tag, pending_link);
    TAILQ_INSERT_HEAD(&sync->pending, tag, pending_link);
    tag->pending = true;
}

static void mark_file(struct sync *sync, const char *name)
{
    struct nfcgw_uid uid;

    if (toy_library_uid_of_file(name, &uid) || nfcgw_uid_parse(&uid, name, NULL) == NFCGW_OK)
        mark_pending(sync, find_or_add(sync, &uid));
}

static void scan_folder(struct sync *sync, const char *path)
{
    if (sync->inotify < 0 || inotify_add_watch(sync->inotify, path, WATCHED) < 0)
        sync->rescan_at = nfcgw_now() + MILLISECONDS(RESCAN_MS);

    DIR *folder = opendir(path);
    if (folder == NULL)
        return;
    for (const struct dirent *file; (file = readdir(folder)) != NULL;)
        mark_file(sync, file->d_name);
    closedir(folder);
}

static void scan(struct sync *sync)
{
    struct nfcgw_error error;

    sync->rescan_at = INT64_MAX;
    if (directory_make(sync->notes, ACCESSPERMS, &error) != NFCGW_OK)
        warn(sync, WARNING_DISK, "%s", error.message);
    scan_folder(sync, sync->notes);
    scan_folder(sync, sync->folder);
}

static void read_file_changes(struct sync *sync)
{
    _Alignas(struct inotify_event) char buffer[16 * 1024];
    const ssize_t length = read(sync->inotify, buffer, sizeof(buffer));
    struct inotify_event change;

    for (ssize_t at = 0; at < length; at += (ssize_t)(sizeof(change) + change.len)) {
        memcpy(&change, buffer + at, sizeof(change));
        /* The pause lets whoever is removing the folder finish, before scan creates it again. */
        if ((change.mask & (IN_Q_OVERFLOW | IN_DELETE_SELF | IN_MOVE_SELF)) != 0)
            sync->rescan_at = nfcgw_now() + MILLISECONDS(SETTLE_MS);
        else if (change.len > 0)
            mark_file(sync, buffer + at + sizeof(change));
    }
}

/* Only once for each connection: the sender may be a gateway that would answer in the same way. */
static void repair(struct sync *sync, struct known_tag *tag)
{
    if (tag == NULL || tag->repaired)
        return;
    tag->repaired = true;
    tag->toy_time = tag->label_time = 0;
    mark_pending(sync, tag);
}

static void take_record(struct sync *sync, const struct sync_packet *packet)
{
    struct known_tag *tag = find(sync, &packet->uid);
    struct nfcgw_error error;
    struct record theirs;

    if (record_parse(&theirs, &packet->uid, packet->text, packet->length, &error) != NFCGW_OK) {
        warn(sync, WARNING_INVALID, "the record of %s was ignored: %s",
             nfcgw_uid_format(&packet->uid).text, error.message);
        repair(sync, tag);
        return;
    }
    if (tag == NULL && sync->count >= sync->limit) {
        warn(sync, WARNING_FULL, "new tags are ignored: share_limit is %zu", sync->limit);
        return;
    }
    tag = find_or_add(sync, &packet->uid);

    const struct record ours = share_load(sync->folder, &packet->uid);
    if (record_any_part_wins(&theirs, &ours)) {
        if (share_store(sync->folder, &theirs, &error) != NFCGW_OK)
            warn(sync, WARNING_DISK, "a record was not stored: %s", error.message);
        /* flock is not fair: without a pause, a worker could wait for many records. */
        sleep_until(nfcgw_now() + MILLISECONDS(1));
    }

    /* An older record has replaced ours at the broker, which may also be our own late echo. */
    tag->toy_time = record_toy_wins(&ours, &theirs) ? 0 : theirs.toy_time;
    tag->label_time = record_label_wins(&ours, &theirs) ? 0 : theirs.label_time;
    if (record_any_part_wins(&ours, &theirs))
        mark_pending(sync, tag);
}

static void handle_connected(struct sync *sync)
{
    for (struct known_tag *tag = SLIST_FIRST(&sync->tags); tag != NULL;
         tag = SLIST_NEXT(tag, link)) {
        tag->toy_time = tag->label_time = 0;
        tag->repaired = false;
    }
    sync->unsent = 0;
    scan(sync);
}

/* Returns false when no packet was waiting. */
static bool receive(struct sync *sync)
{
    struct sync_packet packet;

    if (recv(CHILD_CHANNEL, &packet, sizeof(packet), MSG_DONTWAIT) < (ssize_t)SYNC_HEADER_SIZE)
        return false;
    if (packet.kind == SYNC_CONNECTED)
        handle_connected(sync);
    else if (packet.kind == SYNC_SENT)
        sync->unsent = 0;
    else
        take_record(sync, &packet);
    if (packet.kind == SYNC_CONNECTED || packet.kind == SYNC_RETAINED)
        sync->settled_at = nfcgw_now() + MILLISECONDS(SETTLE_MS);
    return true;
}

static bool has_work(const struct sync *sync)
{
    return !TAILQ_EMPTY(&sync->pending) && sync->unsent < BATCH;
}

static bool broker_lacks(const struct known_tag *tag, const struct record *record)
{
    return record->toy_time > tag->toy_time || record->label_time > tag->label_time;
}

/* Publishes only what the broker lacks, so a record that was just stored is not echoed. */
static void publish_next(struct sync *sync)
{
    struct known_tag *tag = TAILQ_FIRST(&sync->pending);
    struct record record = share_load(sync->folder, &tag->uid);

    TAILQ_REMOVE(&sync->pending, tag, pending_link);
    tag->pending = false;
    if (!broker_lacks(tag, &record))
        return;

    /* A change may be half done. Taps need the lock too, so it is taken only now. */
    const int lock = toy_library_lock(sync->folder);
    record = share_load(sync->folder, &tag->uid);
    toy_library_unlock(lock);
    if (!broker_lacks(tag, &record))
        return;

    char *text = record_print(&record);
    if (text == NULL)
        _exit(EXIT_FAILURE);
    send_text(sync, SYNC_PUBLISH, tag->uid, text);
    free(text);
    tag->toy_time = record.toy_time;
    tag->label_time = record.label_time;
    sync->unsent++;
}

static void run_once(struct sync *sync)
{
    struct pollfd inputs[] = {{CHILD_CHANNEL, POLLIN, 0}, {sync->inotify, POLLIN, 0}};
    nfcgw_time until = MIN(sync->rescan_at, nfcgw_now() + SECONDS(3600));

    if (has_work(sync))
        until = MIN(until, sync->settled_at);
    if (poll_until(inputs, COUNT_OF(inputs), until) < 0 || (inputs[0].revents & ~POLLIN) != 0) {
        sync->ended = true;
        return;
    }
    if (inputs[1].revents != 0)
        read_file_changes(sync);
    for (int i = 0; i < BATCH && receive(sync); i++)
        continue;
    if (nfcgw_now() >= sync->rescan_at)
        scan(sync);
    for (int i = 0; i < BATCH && has_work(sync) && nfcgw_now() >= sync->settled_at; i++)
        publish_next(sync);
}

void library_sync_run(const char *folder, size_t limit)
{
    struct sync sync = {.folder = folder,
                        .inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                        .limit = limit,
                        .rescan_at = INT64_MAX};

    TAILQ_INIT(&sync.pending);
    sync.ended = path_format(sync.notes, NULL, "%s/" NOTES_FOLDER, folder) != NFCGW_OK;
    while (!sync.ended)
        run_once(&sync);
    tdestroy(sync.tree, free);
}
