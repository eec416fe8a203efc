/* The notifications that `nfcgw serve` sends to systemd. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/support/service.h"

SUITE(gateway_notify);

static int notify_socket(const char *name)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    CHECK(strlen(name) < sizeof(address.sun_path));
    memcpy(address.sun_path, name, strlen(name));
    if (name[0] == '@')
        address.sun_path[0] = '\0';
    CHECK_EQ(bind(fd, (struct sockaddr *)&address,
                  (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(name))),
             0);
    return fd;
}

static const char *await_notification(int fd, const char *part)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(60);
    char text[1024];

    do {
        CHECKF(nfcgw_now() < until, "no %s", part);
        await(fd, POLLIN);
        const ssize_t length = recv(fd, text, sizeof(text) - 1, 0);
        CHECK(length > 0);
        text[length] = '\0';
    } while (strstr(text, part) == NULL);
    return text_printf("%s", text);
}

static void check_notifications(const char *name)
{
    const int fd = notify_socket(name);

    service_set_config("");
    struct run *run = run_start(&(struct launch){
        .arguments =
            WORDS("serve", "--reader=sl500", "--simulate", service_config_option(), socket_option(),
                  "--on-tag=echo \"hook sees <$NOTIFY_SOCKET$WATCHDOG_USEC>\""),
        .environment = WORDS(text_printf("NOTIFY_SOCKET=%s", name), "WATCHDOG_USEC=3000000")});
    await_notification(fd, "READY=1\n");
    close(connect_client());
    await_notification(fd, "STATUS=1 of 1 readers up\n");
    await_notification(fd, "WATCHDOG=1\n");
    run_await(run, "hook sees <>");

    struct timespec before;
    clock_gettime(CLOCK_MONOTONIC, &before);
    service_set_config("[gateway]\nnonsense = 1\n");
    kill(run->pid, SIGHUP);
    const char *reloading = await_notification(fd, "RELOADING=1\nMONOTONIC_USEC=");
    const int64_t since = strtoll(strrchr(reloading, '=') + 1, NULL, 10) - SECONDS(before.tv_sec);
    CHECK(since >= 0 && since < SECONDS(600));
    CHECK_HAS(await_notification(fd, "READY=1\n"), "the last reload failed");

    kill(run->pid, SIGTERM);
    await_notification(fd, "STOPPING=1\n");
    CHECK_EQ(run_finish(run)->exit_code, 0);
    close(fd);
}

Test(gateway_notify, systemd_is_notified_at_a_path_or_an_abstract_address)
{
    check_notifications(scratch_path("n").text);
    check_notifications(text_printf("@nfcgw-test-%d", (int)getpid()));
}
