#include "tests/support/socket_client.h"

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "gateway/ipc/channel.h"
#include "gateway/socket/address.h"

enum {
    TIMEOUT_SECONDS = 60,
};

const char *socket_option(void)
{
    return text_printf("--socket=%s", scratch_path("s").text);
}

struct run *serve(const struct sim_fixture *fixture)
{
    struct run *run = START("serve", fixture->reader, socket_option(), "--debounce-ms=0");

    run_await(run, " up ");
    /* The worker reads the resting tags after it reports "up", and before it takes a request. */
    const int fd = connect_client();
    sync_with_worker(fd);
    close(fd);
    return run;
}

void finish(struct run *gateway, const struct sim_fixture *fixture)
{
    CHECK_EQ(run_stop(gateway, SIGTERM)->exit_code, 0);
    CHECK_TEXT(gateway->out, "");
    CHECK(access(scratch_path("s").text, F_OK) != 0);
    sim_stop(fixture->sim);
}

int connect_client(void)
{
    struct nfcgw_error error;
    int fd = -1;

    CHECK_OK(socket_connect(&fd, scratch_path("s").text, &error), error);
    return fd;
}

void await(int fd, short what)
{
    CHECK_EQ(poll_until(&(struct pollfd){fd, what, 0}, 1, nfcgw_now() + SECONDS(TIMEOUT_SECONDS)),
             1);
}

bool send_line(int fd, const char *line)
{
    for (const char *rest = text_printf("%s\n", line); *rest != '\0';) {
        await(fd, POLLOUT);
        const ssize_t sent = send(fd, rest, strlen(rest), MSG_NOSIGNAL);
        if (sent < 0)
            return false;
        rest += sent;
    }
    return true;
}

const char *receive_line(int fd)
{
    static char line[2 * MESSAGE_TEXT_MAX];
    size_t used = 0;

    for (await(fd, POLLIN); read(fd, &line[used], 1) == 1 && line[used] != '\n'; await(fd, POLLIN))
        CHECK(++used < sizeof(line));
    return text_printf("%.*s", (int)used, line);
}

const char *call(int fd, const char *line)
{
    CHECK(send_line(fd, line));
    return receive_line(fd);
}

void sync_with_worker(int fd)
{
    /* No test has a tag with this UID. */
    CHECK_TEXT(
        json_at(call(fd, CALL(0, "uid", "\"wait\":0,\"uid\":\"FEFEFEFE\"")), "error.data.status"),
        "no-tag");
}
