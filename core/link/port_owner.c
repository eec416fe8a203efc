#include "core/link/port_owner.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"

enum {
    PROC_PATH_MAX = 320,
};

/* Gives an empty text when the file cannot be read, since a process may exit at any moment. */
static void read_text(pid_t pid, const char *file, char *text, size_t capacity)
{
    char path[PROC_PATH_MAX];
    ssize_t length = 0;

    snprintf(path, sizeof(path), "/proc/%d/%s", pid, file);
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        length = read(fd, text, capacity - 1);
        close(fd);
    }
    text[length > 0 ? length : 0] = '\0';
}

static bool refers_to(pid_t pid, const char *descriptor, const struct stat *node)
{
    static const char devices[] = "/dev/";
    char path[PROC_PATH_MAX];
    char start[sizeof(devices)] = "";
    struct stat opened;

    /* Check the name first, because stat() can hang on a file of a dead network mount. */
    snprintf(path, sizeof(path), "/proc/%d/fd/%s", pid, descriptor);
    if (readlink(path, start, sizeof(start) - 1) < 0 || strcmp(start, devices) != 0)
        return false;
    return stat(path, &opened) == 0 && opened.st_dev == node->st_dev &&
           opened.st_ino == node->st_ino;
}

static bool has_lock(pid_t pid, const char *descriptor)
{
    char file[sizeof("fdinfo/") + NAME_MAX];
    char details[512];

    snprintf(file, sizeof(file), "fdinfo/%s", descriptor);
    read_text(pid, file, details, sizeof(details));
    return strstr(details, "\nlock:") != NULL;
}

static bool process_holds(pid_t pid, const struct stat *node, enum port_use use)
{
    char path[PROC_PATH_MAX];
    bool holds = false;

    if (use == PORT_OPEN && pid == getpid())
        return false;
    snprintf(path, sizeof(path), "/proc/%d/fd", pid);
    DIR *descriptors = opendir(path);
    if (descriptors == NULL)
        return false;
    for (const struct dirent *entry; !holds && (entry = readdir(descriptors)) != NULL;)
        holds = refers_to(pid, entry->d_name, node) &&
                (use == PORT_OPEN || has_lock(pid, entry->d_name));
    closedir(descriptors);
    return holds;
}

static void describe(struct port_owner *port_owner, pid_t pid)
{
    port_owner->pid = pid;
    read_text(pid, "comm", port_owner->name, sizeof(port_owner->name));
    port_owner->name[strcspn(port_owner->name, "\n")] = '\0';
}

/* A gateway replaces a worker that is stopped, so the process to name is the worker's parent. */
static void prefer_supervisor(struct port_owner *port_owner)
{
    static const char label[] = "\nPPid:";
    char status[512];
    struct port_owner parent;

    read_text(port_owner->pid, "status", status, sizeof(status));

    const char *line = strstr(status, label);
    if (line == NULL || strcmp(port_owner->name, "nfcgw") != 0)
        return;
    describe(&parent, (pid_t)strtol(line + strlen(label), NULL, 10));
    if (strcmp(parent.name, port_owner->name) == 0)
        *port_owner = parent;
}

bool port_owner_find(const char *path, enum port_use use, struct port_owner *port_owner)
{
    struct stat node;
    uint32_t pid = 0;
    bool found = false;

    if (stat(path, &node) != 0)
        return false;
    DIR *processes = opendir("/proc");
    if (processes == NULL)
        return false;
    for (const struct dirent *entry; !found && (entry = readdir(processes)) != NULL;)
        found =
            text_to_number(entry->d_name, INT32_MAX, &pid) && process_holds((pid_t)pid, &node, use);
    closedir(processes);
    if (found) {
        describe(port_owner, (pid_t)pid);
        prefer_supervisor(port_owner);
    }
    return found;
}

bool port_owner_named(const char *name, struct port_owner *port_owner)
{
    DIR *processes = opendir("/proc");
    uint32_t pid = 0;
    bool found = false;

    if (processes == NULL)
        return false;
    for (const struct dirent *entry; !found && (entry = readdir(processes)) != NULL;) {
        if (text_to_number(entry->d_name, INT32_MAX, &pid)) {
            describe(port_owner, (pid_t)pid);
            found = strcmp(port_owner->name, name) == 0;
        }
    }
    closedir(processes);
    return found;
}

enum nfcgw_status port_owner_fail_busy(const struct port_owner *port_owner, const char *path,
                                       struct nfcgw_error *error, const char *format, ...)
{
    char device[NFCGW_MESSAGE_MAX];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(device, sizeof(device), format, arguments);
    va_end(arguments);
    if (port_owner != NULL) {
        nfcgw_fail(error, NFCGW_ERR_BUSY, "%s is in use by %s (pid %d); stop that program first",
                   device, port_owner->name, port_owner->pid);
        if (strcmp(port_owner->name, "nfcgw") == 0)
            nfcgw_error_add_hint(error, NFCGW_HINT_OTHER_NFCGW);
        return NFCGW_ERR_BUSY;
    }
    return FAIL(error, NFCGW_ERR_BUSY,
                "%s is in use by another program; `sudo fuser -v %s` names it", device, path);
}
