#include "tests/support/pcscd.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"

enum {
    ACTIVATION_FD = 3,
    START_SECONDS = 60,
};

/* pcscd has had polkit, and this flag, since 2.0. LISTEN_PID has to be that of the daemon. */
static const char script[] =
    "flag=$(/usr/sbin/pcscd --help | grep -o -e --disable-polkit)\n"
    "LISTEN_FDS=1 LISTEN_PID=$$ LD_PRELOAD=$NFCGW_BUILD/pcscd-redirect.so PCSCD_FOLDER=$0 \\\n"
    "    exec /usr/sbin/pcscd --foreground $flag --config \"$0/readers\"";

static void add_slot(struct pcscd *pcscd, struct sim *sim, const char *device, const char *name)
{
    CHECK(pcscd->count < COUNT_OF(pcscd->readers));
    pcscd->readers[pcscd->count++] = (struct pcscd_reader){sim, device, name, NULL};
}

struct sim *pcscd_add(struct pcscd *pcscd, const char *profile, struct sim_tag *tag)
{
    const struct sim_settings settings = {.profile = profile};
    struct nfcgw_error error;
    struct sim *sim = NULL;

    CHECK_OK(sim_start_model(&sim, &pcsc_slot_model, &settings, &error), error);
    if (tag != NULL)
        CHECK(sim_place(sim, tag, NFCGW_PAD_NONE));

    const struct pcsc_sim_state state = pcsc_sim_state(sim);
    add_slot(pcscd, sim, sim_device(sim), state.name);
    if (state.sam_name != NULL)
        add_slot(pcscd, NULL, "/dev/null", state.sam_name);
    return sim;
}

static void make_folder(struct pcscd *pcscd)
{
    struct path folder = scratch_path("pcscd-XXXXXX");

    CHECK(mkdtemp(folder.text) != NULL);
    pcscd->folder = text_printf("%s", folder.text);
    pcscd->socket = text_printf("%s/socket", folder.text);
    CHECK(mkdir(text_printf("%s/readers", folder.text), 0700) == 0);
    CHECK(mkdir(text_printf("%s/pcscd", folder.text), 0700) == 0);
}

/* Returns the number of slots. */
static unsigned write_config(struct pcscd *pcscd)
{
    FILE *file = fopen(text_printf("%s/readers/simulated", pcscd->folder), "we");
    unsigned number = 0;

    CHECKF(getenv("NFCGW_BUILD") != NULL, "NFCGW_BUILD is not set; use `make test`");
    CHECK(file != NULL);
    for (size_t i = 0; i < pcscd->count; i++) {
        struct pcscd_reader *reader = &pcscd->readers[i];

        if (reader->device == NULL)
            continue;
        fprintf(file, "FRIENDLYNAME \"%s\"\nDEVICENAME %s\nLIBPATH %s/pcscd-handler.so\n\n",
                reader->name, reader->device, getenv("NFCGW_BUILD"));
        reader->full_name = text_printf("%s %02X 00", reader->name, number++);
    }
    CHECK(fclose(file) == 0);
    return number;
}

static int listen_at(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    text_copy(address.sun_path, sizeof(address.sun_path), path);
    CHECK(bind(listener, (const struct sockaddr *)&address, sizeof(address)) == 0);
    CHECK(listen(listener, SOMAXCONN) == 0);
    return listener;
}

/* As under systemd's socket activation, which is the only way to give pcscd another socket. */
static _Noreturn void exec_pcscd(const char *folder, int listener, int log)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    dup2(listener, ACTIVATION_FD);
    fcntl(ACTIVATION_FD, F_SETFD, 0);
    closefrom(ACTIVATION_FD + 1);
    execl("/bin/sh", "sh", "-c", script, folder, NULL);
    _exit(EXIT_FAILURE);
}

static void await_slot(const struct pcscd *pcscd, const char *log, unsigned number)
{
    const char *ready = text_printf("reader %u is ready\n", number);
    const nfcgw_time deadline = nfcgw_now() + SECONDS(START_SECONDS);

    while (strstr(text_of_file(log), ready) == NULL) {
        CHECKF(nfcgw_now() < deadline && waitpid(pcscd->pid, NULL, WNOHANG) == 0,
               "pcscd did not start: %s", text_of_file(log));
        sleep_until(nfcgw_now() + MILLISECONDS(10));
    }
}

void pcscd_start(struct pcscd *pcscd)
{
    if (pcscd->folder == NULL)
        make_folder(pcscd);

    const unsigned slots = write_config(pcscd);
    const char *log_path = text_printf("%s/log", pcscd->folder);
    const int log = open(log_path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0600);
    const int listener = listen_at(pcscd->socket);

    CHECK(log >= 0);
    pcscd->pid = fork();
    CHECK(pcscd->pid >= 0);
    if (pcscd->pid == 0)
        exec_pcscd(pcscd->folder, listener, log);
    close(listener);
    close(log);
    CHECK(setenv("PCSCLITE_CSOCK_NAME", pcscd->socket, true) == 0);
    for (unsigned number = 0; number < slots; number++)
        await_slot(pcscd, log_path, number);
}

void pcscd_freeze(const struct pcscd *pcscd)
{
    CHECK(pcscd->pid > 0 && kill(pcscd->pid, SIGSTOP) == 0);
    CHECK_EQ(waitpid(pcscd->pid, NULL, WUNTRACED), pcscd->pid);
}

void pcscd_stop(struct pcscd *pcscd, int signal)
{
    CHECK(pcscd->pid > 0 && kill(pcscd->pid, signal) == 0);
    CHECK_EQ(waitpid(pcscd->pid, NULL, 0), pcscd->pid);
    pcscd->pid = 0;
    unlink(pcscd->socket);
    unlink(text_printf("%s/pcscd/pcscd.pid", pcscd->folder));
}

void pcscd_unplug(struct pcscd *pcscd, struct sim *sim)
{
    for (size_t i = 0; i < pcscd->count; i++) {
        if (pcscd->readers[i].sim == sim) {
            pcscd->readers[i].sim = NULL;
            pcscd->readers[i].device = NULL;
        }
    }
    sim_stop(sim);
}

void pcscd_finish(struct pcscd *pcscd)
{
    if (pcscd->pid > 0)
        pcscd_stop(pcscd, SIGKILL);
    for (size_t i = 0; i < pcscd->count; i++)
        sim_stop(pcscd->readers[i].sim);
    pcscd->count = 0;
}
