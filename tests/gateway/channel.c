/* The channel between the supervisor and a worker. */
#include <sys/socket.h>
#include <unistd.h>

#include "gateway/ipc/channel.h"
#include "tests/support/run.h"

SUITE(channel);

Test(channel, holds_every_open_request_and_its_cancellation)
{
    int ends[2];

    CHECK_EQ(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, ends), 0);
    channel_reserve(ends[0]);
    for (size_t job = 0; job < JOBS_MAX; job++) {
        CHECK(channel_send(ends[0], &(struct message){.kind = MESSAGE_REQUEST, .job = job}, NULL));
        CHECK(channel_send(ends[0], &(struct message){.kind = MESSAGE_CANCEL, .job = job}, NULL));
    }
    close(ends[0]);
    close(ends[1]);
}
