#include "gateway/web/endpoint.h"

#include <arpa/inet.h>
#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"

#define LOOPBACK "127.0.0.1"

/* An IPv4 client of an IPv6 socket appears as ::ffff:a.b.c.d. Turns that into a.b.c.d. */
static void unmap(union endpoint *endpoint)
{
    const struct sockaddr_in6 mapped = endpoint->v6;

    if (mapped.sin6_family != AF_INET6 || !IN6_IS_ADDR_V4MAPPED(&mapped.sin6_addr))
        return;
    endpoint->v4 = (struct sockaddr_in){.sin_family = AF_INET,
                                        .sin_port = mapped.sin6_port,
                                        .sin_addr.s_addr = mapped.sin6_addr.s6_addr32[3]};
}

bool endpoint_parse_host(union endpoint *endpoint, const char *host, size_t length)
{
    char text[sizeof("[]") + INET6_ADDRSTRLEN];

    memset(endpoint, 0, sizeof(*endpoint));
    if (length == 0 || length >= sizeof(text))
        return false;
    text_copy(text, length + 1, host);
    if (strcasecmp(text, "localhost") == 0)
        text_copy(text, sizeof(text), LOOPBACK);
    if (text[0] != '[' || text[length - 1] != ']') {
        endpoint->v4.sin_family = AF_INET;
        return inet_pton(AF_INET, text, &endpoint->v4.sin_addr) == 1;
    }
    text[length - 1] = '\0';
    endpoint->v6.sin6_family = AF_INET6;
    if (inet_pton(AF_INET6, text + 1, &endpoint->v6.sin6_addr) != 1)
        return false;
    unmap(endpoint);
    return true;
}

enum nfcgw_status endpoint_parse(union endpoint *endpoint, const char *text,
                                 struct nfcgw_error *error)
{
    const char *colon = strrchr(text, ':');
    uint32_t port = 0;

    if (!text_to_number(colon != NULL ? colon + 1 : text, UINT16_MAX, &port))
        return FAIL(error, NFCGW_ERR_INPUT,
                    "\"%s\" is not [HOST:]PORT with a port from 0 to 65535, such as 8080", text);
    if (colon == NULL || colon == text)
        endpoint_parse_host(endpoint, LOOPBACK, strlen(LOOPBACK));
    else if (!endpoint_parse_host(endpoint, text, (size_t)(colon - text)))
        return FAIL(error, NFCGW_ERR_INPUT,
                    "the host in \"%s\" must be an address, such as 127.0.0.1, 0.0.0.0 or [::1]",
                    text);
    endpoint_set_port(endpoint, (uint16_t)port);
    return NFCGW_OK;
}

static bool is_ipv6(const union endpoint *endpoint)
{
    return endpoint->any.sa_family == AF_INET6;
}

struct endpoint_text endpoint_format(const union endpoint *endpoint)
{
    char host[INET6_ADDRSTRLEN];
    struct endpoint_text out;

    if (is_ipv6(endpoint))
        snprintf(out.text, sizeof(out.text), "[%s]:%u",
                 inet_ntop(AF_INET6, &endpoint->v6.sin6_addr, host, sizeof(host)),
                 endpoint_port(endpoint));
    else
        snprintf(out.text, sizeof(out.text), "%s:%u",
                 inet_ntop(AF_INET, &endpoint->v4.sin_addr, host, sizeof(host)),
                 endpoint_port(endpoint));
    return out;
}

union endpoint endpoint_of_socket(int fd)
{
    union endpoint endpoint = {.v6.sin6_family = AF_UNSPEC};

    getsockname(fd, &endpoint.any, &(socklen_t){sizeof(endpoint)});
    unmap(&endpoint);
    return endpoint;
}

uint16_t endpoint_port(const union endpoint *endpoint)
{
    return ntohs(is_ipv6(endpoint) ? endpoint->v6.sin6_port : endpoint->v4.sin_port);
}

void endpoint_set_port(union endpoint *endpoint, uint16_t port)
{
    if (is_ipv6(endpoint))
        endpoint->v6.sin6_port = htons(port);
    else
        endpoint->v4.sin_port = htons(port);
}

bool endpoint_same_host(const union endpoint *one, const union endpoint *other)
{
    if (one->any.sa_family != other->any.sa_family)
        return false;
    if (is_ipv6(one))
        return IN6_ARE_ADDR_EQUAL(&one->v6.sin6_addr, &other->v6.sin6_addr);
    return one->v4.sin_addr.s_addr == other->v4.sin_addr.s_addr;
}

bool endpoint_is_loopback(const union endpoint *endpoint)
{
    if (is_ipv6(endpoint))
        return IN6_IS_ADDR_LOOPBACK(&endpoint->v6.sin6_addr);
    return ntohl(endpoint->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

static bool is_wildcard(const union endpoint *endpoint)
{
    if (is_ipv6(endpoint))
        return IN6_IS_ADDR_UNSPECIFIED(&endpoint->v6.sin6_addr);
    return endpoint->v4.sin_addr.s_addr == htonl(INADDR_ANY);
}

union endpoint endpoint_reachable(const union endpoint *endpoint)
{
    union endpoint found;
    struct ifaddrs *all = NULL;

    if (!is_wildcard(endpoint))
        return *endpoint;
    endpoint_parse_host(&found, LOOPBACK, strlen(LOOPBACK));
    if (getifaddrs(&all) == 0) {
        for (const struct ifaddrs *each = all; each != NULL; each = each->ifa_next) {
            if (each->ifa_addr != NULL && each->ifa_addr->sa_family == AF_INET &&
                (each->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING) {
                memcpy(&found.v4, each->ifa_addr, sizeof(found.v4));
                break;
            }
        }
        freeifaddrs(all);
    }
    endpoint_set_port(&found, endpoint_port(endpoint));
    return found;
}

static enum nfcgw_status fail_listen(const union endpoint *endpoint, int cause,
                                     struct nfcgw_error *error)
{
    enum nfcgw_status status = NFCGW_ERR_FAILED;
    const char *reason = strerror(cause);

    if (cause == EADDRINUSE) {
        status = NFCGW_ERR_BUSY;
        reason = "the port is in use; choose another, or 0 for any free one";
    } else if (cause == EADDRNOTAVAIL) {
        reason = "this machine does not have that address";
    } else if (cause == EACCES) {
        reason = "permission denied; choose a port from 1024 up";
    }
    return FAIL(error, status, "the page cannot listen on %s: %s", endpoint_format(endpoint).text,
                reason);
}

enum nfcgw_status endpoint_listen(const union endpoint *endpoint, int *fd,
                                  struct nfcgw_error *error)
{
    *fd = socket(endpoint->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (*fd < 0)
        return fail_listen(endpoint, errno, error);

    /* A restarted gateway must get its port back while old connections are in TIME_WAIT. */
    setsockopt(*fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (is_ipv6(endpoint))
        setsockopt(*fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    if (bind(*fd, &endpoint->any, sizeof(*endpoint)) == 0 && listen(*fd, SOMAXCONN) == 0)
        return NFCGW_OK;

    const int cause = errno;
    close(*fd);
    *fd = -1;
    return fail_listen(endpoint, cause, error);
}
