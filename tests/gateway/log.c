/* The log of `nfcgw serve`, which its workers and hooks share. */
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/socket_client.h"

SUITE(log);

#ifdef WITH_toypad
Test(log, each_line_is_written_at_once)
{
    const char *program = text_printf("%s/nfcgw", getenv("NFCGW_BUILD"));
    const char *config = text_printf("--config=%s", scratch_file("empty.conf", "").text);
    const char *socket = socket_option();
    char line[PATH_MAX] = "";
    int ends[2];

    /* Each write arrives as one packet. */
    CHECK_EQ(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends), 0);
    const pid_t pid = fork();
    CHECK(pid >= 0);
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(ends[1], STDERR_FILENO);
        execl(program, program, "serve", "--reader=toypad", "--simulate", config, socket, NULL);
        _exit(EXIT_FAILURE);
    }
    close(ends[1]);
    for (int i = 0; strstr(line, " up ") == NULL; i++) {
        await(ends[0], POLLIN);

        const ssize_t length = recv(ends[0], line, sizeof(line) - 1, 0);
        CHECK(i < 10 && length > 0);
        line[length] = '\0';
        CHECKF(line[length - 1] == '\n', "<%s> is part of a line", line);
    }
    CHECK_EQ(kill(pid, SIGTERM), 0);
    CHECK_EQ(waitpid(pid, NULL, 0), pid);
    close(ends[0]);
}
#endif
