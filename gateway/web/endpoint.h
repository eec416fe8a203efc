/* The TCP address that the page listens on. */
#ifndef GATEWAY_WEB_ENDPOINT_H
#define GATEWAY_WEB_ENDPOINT_H

#include <netinet/in.h>

#include "nfcgw_driver.h"

union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct endpoint_text {
    char text[sizeof("[]:65535") + INET6_ADDRSTRLEN];
};

/* Takes [HOST:]PORT. HOST is as for endpoint_parse_host, and 127.0.0.1 by default. */
enum nfcgw_status endpoint_parse(union endpoint *endpoint, const char *text,
                                 struct nfcgw_error *error);
/* Takes an IPv4 address, an IPv6 address in brackets, or localhost. No name is looked up. */
bool endpoint_parse_host(union endpoint *endpoint, const char *host, size_t length);
/* HOST:PORT, as in a URL. */
struct endpoint_text endpoint_format(const union endpoint *endpoint);
/* This machine's end of a socket. Its family is AF_UNSPEC after a failure. */
union endpoint endpoint_of_socket(int fd);

uint16_t endpoint_port(const union endpoint *endpoint);
void endpoint_set_port(union endpoint *endpoint, uint16_t port);
bool endpoint_same_host(const union endpoint *one, const union endpoint *other);
bool endpoint_is_loopback(const union endpoint *endpoint);
/* For 0.0.0.0 and [::], an address that other machines can reach. Otherwise `endpoint` itself. */
union endpoint endpoint_reachable(const union endpoint *endpoint);

/* Gives a non-blocking, listening socket. It fails with NFCGW_ERR_BUSY if the port is in use. */
enum nfcgw_status endpoint_listen(const union endpoint *endpoint, int *fd,
                                  struct nfcgw_error *error);

#endif
