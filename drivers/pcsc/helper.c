#include "drivers/pcsc/helper.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"

enum {
    CHANNEL = 3,    /* in the helper */
    LIST_MS = 2000, /* systemd may have to start pcscd first */
};

const char *pcsc_socket_path(void)
{
    const char *path = getenv("PCSCLITE_CSOCK_NAME");

    return path != NULL ? path : "/run/pcscd/pcscd.comm";
}

/* Ends the helper with its parent, even during a hung call. PR_SET_PDEATHSIG follows a thread. */
static void *exit_on_hangup(void *unused)
{
    struct pollfd channel = {.fd = CHANNEL, .events = POLLRDHUP};

    (void)unused;
    while (poll(&channel, 1, -1) < 0 && errno == EINTR)
        continue;
    _exit(EXIT_SUCCESS);
}

/* The parent's ports, locks and pipes must close when the parent closes them. */
static bool keep_only(int channel)
{
    if (dup2(channel, CHANNEL) < 0)
        return false;
    closefrom(CHANNEL + 1);

    const int null = open("/dev/null", O_RDWR);
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (null < 0 || dup2(null, fd) < 0)
            close(fd);
    return true;
}

static _Noreturn void run_helper(int channel)
{
    pthread_t thread;

    prctl(PR_SET_NAME, "nfcgw-pcsc");
    if (keep_only(channel) && pthread_create(&thread, NULL, exit_on_hangup, NULL) == 0)
        pcsc_serve(CHANNEL);
    _exit(EXIT_SUCCESS);
}

/* The helper blocks all signals: after Ctrl-C, its parent needs it to finish a write. */
static bool spawn(struct pcsc_helper *helper)
{
    sigset_t all;
    sigset_t before;
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);

    const pid_t pid = fork();
    const int cause = errno;
    if (pid == 0) {
        close(ends[0]);
        run_helper(ends[1]);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(ends[1]);
    if (pid < 0)
        close(ends[0]);
    else
        *helper = (struct pcsc_helper){.pid = pid, .channel = ends[0]};
    errno = cause;
    return pid > 0;
}

enum nfcgw_status pcsc_helper_start(struct pcsc_helper *helper, struct pcsc_listing *listing,
                                    nfcgw_time until, struct nfcgw_error *error)
{
    *helper = (struct pcsc_helper){.channel = -1};
    listing->count = 0;
    listing->result = PCSC_NO_SERVICE;
    if (access(pcsc_socket_path(), F_OK) != 0)
        return NFCGW_OK;
    if (!spawn(helper))
        return FAIL(error, NFCGW_ERR_FAILED, "cannot start the process that talks to pcscd: %s",
                    strerror(errno));

    listing->result = PCSC_TIMEOUT;
    if (poll_until(&(struct pollfd){.fd = helper->channel, .events = POLLIN}, 1, until) > 0 &&
        recv(helper->channel, listing, sizeof(*listing), 0) != (ssize_t)sizeof(*listing))
        return FAIL(error, NFCGW_ERR_FAILED, "the process that talks to pcscd has ended");
    return NFCGW_OK;
}

void pcsc_helper_stop(struct pcsc_helper *helper)
{
    if (helper->pid == 0)
        return;
    /* If the application has reaped the helper, its pid may be another process's by now. */
    if (waitpid(helper->pid, NULL, WNOHANG) == 0) {
        kill(helper->pid, SIGKILL);
        while (waitpid(helper->pid, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    close(helper->channel);
    helper->pid = 0;
}

void pcsc_list(struct pcsc_listing *listing)
{
    struct pcsc_helper helper;

    if (pcsc_helper_start(&helper, listing, nfcgw_now() + MILLISECONDS(LIST_MS), NULL) != NFCGW_OK)
        listing->result = PCSC_COMM_ERROR;
    pcsc_helper_stop(&helper);
}
