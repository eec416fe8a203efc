/* Runs `nfcgw serve` on a socket in the test's scratch folder, and talks to it. */
#ifndef TESTS_SUPPORT_SOCKET_CLIENT_H
#define TESTS_SUPPORT_SOCKET_CLIENT_H

#include "tests/support/events.h"

#define CALL(id, method, params)                                                                   \
    "{\"jsonrpc\":\"2.0\",\"id\":" #id ",\"method\":\"" method "\",\"params\":{" params "}}"
#define WRITE_PAGE_8 "\"page\":8,\"data\":\"DEADBEEF\""
#define WRITES_ON    "[gateway]\nallow_writes = yes\n"

const char *socket_option(void);
/* Returns once the reader is up, and the tags that rest on it are read and announced. */
struct run *serve(const struct sim_fixture *fixture);
/* Stops the gateway and the simulator, and checks that the gateway ended cleanly. */
void finish(struct run *gateway, const struct sim_fixture *fixture);

int connect_client(void);
void await(int fd, short what);
/* Returns false once the gateway has closed the connection. */
bool send_line(int fd, const char *line);
/* Returns "" at EOF. */
const char *receive_line(int fd);
const char *call(int fd, const char *line);
/* Waits until the worker has received every request that was sent before. */
void sync_with_worker(int fd);

#endif
