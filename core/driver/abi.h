/*
 * Tables from drivers that were compiled against older headers. Such a table is shorter than
 * today's struct, so the library reads it only through a copy in which the newer members are zero.
 */
#ifndef CORE_DRIVER_ABI_H
#define CORE_DRIVER_ABI_H

#include "nfcgw_driver.h"

bool abi_is_supported(uint32_t abi);
/* The driver's ABI number must be supported. The copy keeps that number. */
struct nfcgw_driver abi_copy_driver(const struct nfcgw_driver *driver);
/* A link table has no number of its own: `abi` is that of the driver whose `connect` gave it. */
struct nfcgw_link_ops abi_copy_link_ops(const struct nfcgw_link_ops *ops, uint32_t abi);

#endif
