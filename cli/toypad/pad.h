/* What the toy pad's commands share. */
#ifndef CLI_TOYPAD_PAD_H
#define CLI_TOYPAD_PAD_H

#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output.h"
#include "core/reader.h"
#include "drivers/toypad/toypad.h"

/* The first two arguments of a toypad_ call: the device, and a fresh time budget. */
#define ON_PAD(cli)                                                                                \
    (cli)->reader->device, (const struct nfcgw_call[])                                             \
    {                                                                                              \
        reader_call((cli)->error)                                                                  \
    }

static inline enum nfcgw_status connect_toypad(struct cli *cli)
{
    return connect_driver(cli, toypad_driver.name);
}

/* output_record for one of several, which as text are set apart. */
static inline enum nfcgw_status output_next_record(struct cli *cli, cJSON *record)
{
    output_begin(cli, cli->format == FORMAT_TEXT);
    return output_record(cli, record);
}

#endif
