#include "tests/support/proxy.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"

enum {
    CHUNKS_MAX = 512,
    CHUNK_SIZE = 4096,
    LIFETIME_MAX_SECONDS = 24 * 3600,
};

struct chunk {
    nfcgw_time due;
    ssize_t length; /* 0 or less: the sender has closed */
    char bytes[CHUNK_SIZE];
};

struct direction {
    int from, to; /* `from` is -1 once it has closed */
    struct chunk chunks[CHUNKS_MAX];
    size_t received, sent;
};

static struct sockaddr_in loopback(unsigned port)
{
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)port),
                                .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

static void enable(int fd, int level, int option)
{
    setsockopt(fd, level, option, &(int){1}, sizeof(int));
}

static void receive(struct direction *direction, nfcgw_time delay)
{
    struct chunk *chunk = &direction->chunks[direction->received++ % CHUNKS_MAX];

    chunk->length = read(direction->from, chunk->bytes, sizeof(chunk->bytes));
    chunk->due = nfcgw_now() + delay;
    /* A delayed TCP ACK would add 40 ms for a sender that uses Nagle's algorithm. */
    enable(direction->from, IPPROTO_TCP, TCP_QUICKACK);
    if (chunk->length <= 0)
        direction->from = -1;
}

/* Lowers `*wake` to when the next chunk is due. Returns false when the connection has ended. */
static bool forward(struct direction *direction, nfcgw_time *wake)
{
    for (; direction->sent < direction->received; direction->sent++) {
        const struct chunk *chunk = &direction->chunks[direction->sent % CHUNKS_MAX];

        if (chunk->due > nfcgw_now()) {
            *wake = MIN(*wake, chunk->due);
            break;
        }
        if (chunk->length <= 0)
            return false;
        send(direction->to, chunk->bytes, (size_t)chunk->length, MSG_NOSIGNAL);
    }
    return true;
}

static void relay(const struct proxy *proxy, int client)
{
    static struct direction directions[2];
    const struct sockaddr_in address = loopback(proxy->server_port);
    const int server = socket(AF_INET, SOCK_STREAM, 0);
    const nfcgw_time end = nfcgw_now() + (proxy->lifetime_ms != 0 ? MILLISECONDS(proxy->lifetime_ms)
                                                                  : SECONDS(LIFETIME_MAX_SECONDS));

    if (server < 0 || connect(server, (const struct sockaddr *)&address, sizeof(address)) != 0)
        return;
    enable(client, IPPROTO_TCP, TCP_NODELAY);
    enable(server, IPPROTO_TCP, TCP_NODELAY);
    directions[0].from = directions[1].to = client;
    directions[1].from = directions[0].to = server;
    while (nfcgw_now() < end) {
        struct pollfd waits[COUNT_OF(directions)];
        nfcgw_time wake = end;

        for (size_t i = 0; i < COUNT_OF(directions); i++) {
            if (!forward(&directions[i], &wake))
                return;

            const bool full = directions[i].received - directions[i].sent == CHUNKS_MAX;
            waits[i] = (struct pollfd){full ? -1 : directions[i].from, POLLIN, 0};
        }

        /* ppoll, because poll's whole milliseconds would lengthen the round trip. */
        const nfcgw_time now = nfcgw_now();
        const nfcgw_time left = MAX(wake - now, 0);
        ppoll(waits, COUNT_OF(waits),
              &(struct timespec){(time_t)(left / SECONDS(1)), (long)(left % SECONDS(1)) * 1000},
              NULL);
        for (size_t i = 0; i < COUNT_OF(directions); i++)
            if (waits[i].revents != 0)
                receive(&directions[i], MILLISECONDS(proxy->round_trip_ms) / 2);
    }
}

static _Noreturn void accept_clients(const struct proxy *proxy, int listener)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    signal(SIGCHLD, SIG_IGN);
    dup2(listener, STDIN_FILENO);
    closefrom(STDERR_FILENO + 1);
    for (int client; (client = accept(STDIN_FILENO, NULL, NULL)) >= 0; close(client)) {
        if (fork() == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            close(STDIN_FILENO);
            relay(proxy, client);
            break;
        }
    }
    _exit(EXIT_SUCCESS);
}

bool proxy_start(struct proxy *proxy)
{
    struct sockaddr_in address = loopback(proxy->port);
    socklen_t size = sizeof(address);
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (listener < 0)
        return false;
    enable(listener, SOL_SOCKET, SO_REUSEADDR);
    proxy->pid = -1;
    if (bind(listener, (struct sockaddr *)&address, size) == 0 &&
        listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, (struct sockaddr *)&address, &size) == 0)
        proxy->pid = fork();
    /* Both sides set the process group, so that it exists before either goes on. */
    if (proxy->pid >= 0)
        setpgid(proxy->pid, proxy->pid);
    if (proxy->pid == 0)
        accept_clients(proxy, listener);
    proxy->port = ntohs(address.sin_port);
    proxy->listener = listener;
    if (proxy->pid < 0)
        close(listener);
    return proxy->pid > 0;
}

void proxy_set_stalled(const struct proxy *proxy, bool stalled)
{
    killpg(proxy->pid, stalled ? SIGSTOP : SIGCONT);
}

void proxy_stop(const struct proxy *proxy)
{
    killpg(proxy->pid, SIGKILL);
    waitpid(proxy->pid, NULL, 0);
    /* This frees the port even if a relay that has just been forked has not exited yet. */
    shutdown(proxy->listener, SHUT_RDWR);
    close(proxy->listener);
}
