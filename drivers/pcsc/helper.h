/*
 * No call of libpcsclite has a deadline, and a hung one can hold a lock that all threads share. So
 * a child process makes the calls, and is killed when it is no longer wanted.
 *
 * The helper first sends a struct pcsc_listing. It then takes the name of one reader, and from
 * there on answers each request packet with a reply packet.
 */
#ifndef DRIVERS_PCSC_HELPER_H
#define DRIVERS_PCSC_HELPER_H

#include <sys/types.h>

#include "drivers/pcsc/names.h"

struct pcsc_request_packet {
    uint32_t serial;
    nfcgw_time deadline;
    struct pcsc_request request;
};

struct pcsc_reply_packet {
    uint32_t serial; /* the request's */
    struct pcsc_reply reply;
};

struct pcsc_helper {
    pid_t pid;   /* 0: none */
    int channel; /* a packet socket */
};

/* Where libpcsclite looks for pcscd. */
const char *pcsc_socket_path(void);

/*
 * Starts a helper and waits for its listing, whose result is PCSC_TIMEOUT if none came by `until`.
 * Fails only if the helper cannot run. Call pcsc_helper_stop either way.
 */
enum nfcgw_status pcsc_helper_start(struct pcsc_helper *helper, struct pcsc_listing *listing,
                                    nfcgw_time until, struct nfcgw_error *error);
/* Never waits for a call. pcscd then releases the helper's handle and transaction. */
void pcsc_helper_stop(struct pcsc_helper *helper);
/* Lists the readers with a helper of its own, and gives up on a pcscd that hangs. */
void pcsc_list(struct pcsc_listing *listing);

/* pcsclite.c: the helper's work, until the channel closes. */
void pcsc_serve(int channel);

#endif
