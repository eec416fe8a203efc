/* `nfcgw protect` and `nfcgw unprotect`: set and remove an NTAG password. */
#include "base/hex.h"
#include "cli/each/each.h"
#include "cli/options.h"
#include "tag/chip.h"

static const struct cli_option option_new_password = {.name = "new-password",
                                                      .value = "HEX",
                                                      .secret = true,
                                                      .help = "the password to set: 8 hex digits"};
static const struct cli_option option_from = {
    .name = "from", .value = "PAGE", .help = "the first page to protect; by default 4"};
static const struct cli_option option_reads = {.name = "reads",
                                               .help = "protect reads as well as writes"};

static enum nfcgw_status run_protect(struct cli *cli)
{
    const char *text = option_value(cli, &option_new_password);
    uint8_t password[NFCGW_PASSWORD_SIZE];
    uint32_t first_page = FIRST_USER_PAGE;

    if (text == NULL || !hex_decode_exact(text, password, sizeof(password)))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "give eight hex digits as --new-password=HEX");
    TRY(option_number(cli, &option_from, 0, PAGES_MAX - 1, &first_page));

    const struct change change = {.kind = CHANGE_PROTECT,
                                  .page = first_page,
                                  .bytes = password,
                                  .reads = option_given(cli, &option_reads)};
    return each_write(cli, &change);
}

const struct cli_command protect_command = {
    .name = "protect",
    .summary = "put a password on a tag",
    .description = "The password is checked before the protection is switched on, and no lock bit "
                   "is touched. Write the password down: a tag never reveals it, so no dump or "
                   "backup contains it. To change a password, give the old one as --password.",
    .examples = "nfcgw protect --new-password=1A2B3C4D --reader=libnfc\n"
                "nfcgw protect --new-password=1A2B3C4D --from=0x10 --reads --reader=libnfc\n",
    .options =
        OPTIONS(&option_new_password, &option_from, &option_reads, EACH_OPTIONS, WRITE_OPTIONS),
    .run = run_protect,
};

static enum nfcgw_status run_unprotect(struct cli *cli)
{
    return each_write(cli, &(struct change){.kind = CHANGE_UNPROTECT});
}

const struct cli_command unprotect_command = {
    .name = "unprotect",
    .summary = "take the password off a tag",
    .description = "The tag gets the factory password back, or its LEGO password if it is a toy.",
    .examples = "nfcgw unprotect --password=1A2B3C4D --reader=libnfc\n",
    .options = OPTIONS(EACH_OPTIONS, WRITE_OPTIONS),
    .run = run_unprotect,
};
