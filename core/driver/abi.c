#include "core/driver/abi.h"

#include <assert.h>
#include <string.h>

#include "base/bytes.h"

#define END_OF(type, member) (offsetof(type, member) + sizeof(__typeof__(((type *)NULL)->member)))

/* Where each table ends in each ABI. When a table gains members, add a row and raise the number. */
static const struct {
    size_t driver, link_ops;
} table_sizes[] = {
    [1] = {END_OF(struct nfcgw_driver, beep), END_OF(struct nfcgw_link_ops, close)},
    [2] = {END_OF(struct nfcgw_driver, hardware), END_OF(struct nfcgw_link_ops, close)},
    [3] = {END_OF(struct nfcgw_driver, end_job), END_OF(struct nfcgw_link_ops, receive_or_wake)},
};

static_assert(COUNT_OF(table_sizes) == NFCGW_DRIVER_ABI + 1, "each ABI number needs a row");
static_assert(END_OF(struct nfcgw_driver, end_job) == sizeof(struct nfcgw_driver) &&
                  END_OF(struct nfcgw_link_ops, receive_or_wake) == sizeof(struct nfcgw_link_ops),
              "a table that gains members needs a new ABI number");

bool abi_is_supported(uint32_t abi)
{
    return abi >= 1 && abi <= NFCGW_DRIVER_ABI;
}

struct nfcgw_driver abi_copy_driver(const struct nfcgw_driver *driver)
{
    struct nfcgw_driver copy = {0};

    memcpy(&copy, driver, table_sizes[driver->abi].driver);
    return copy;
}

struct nfcgw_link_ops abi_copy_link_ops(const struct nfcgw_link_ops *ops, uint32_t abi)
{
    struct nfcgw_link_ops copy = {0};

    memcpy(&copy, ops, table_sizes[abi].link_ops);
    return copy;
}
