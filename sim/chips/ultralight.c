/* The commands of the Ultralight and NTAG family. */
#include "sim/chips/families.h"

#include <string.h>

#include "base/bytes.h"

enum {
    NAK_ARGUMENT = 0x0,
    NAK_ATTEMPTS_USED_UP = 0x4,

    PACK_SIZE = 2,
    COMPATIBILITY_DATA_SIZE = 16,
    READ_PAGE_COUNT = 4,

    CFG0_AUTH0_BYTE = 3,
    /* Bits of ACCESS, the first byte of CFG1. */
    CFG1_PROT = 0x80,
    CFG1_CFGLCK = 0x40,
    CFG1_AUTHLIM = 0x07,
    AUTH1_WRITES_ONLY = 0x01,
};

static void nak(struct sim_answer *answer, uint8_t code)
{
    answer->outcome = SIM_NAK;
    answer->nak_code = code;
}

static bool has_password(const struct sim_chip *chip)
{
    return chip->config_page != 0;
}

static bool has_version(const struct sim_chip *chip)
{
    return !all_zero(chip->version, SIM_VERSION_SIZE);
}

static bool has_fast_read(const struct sim_chip *chip)
{
    return has_password(chip) || chip->i2c;
}

static bool has_key(const struct sim_chip *chip)
{
    return chip->key_page != 0;
}

static uint8_t *config(struct sim_tag *tag, unsigned offset)
{
    return sim_tag_page(tag, tag->chip->config_page + offset);
}

/* One past the last page that may be written now. */
static unsigned write_end(struct sim_tag *tag)
{
    unsigned auth0 = SIM_PAGES_MAX;

    if (has_password(tag->chip))
        auth0 = config(tag, SIM_CFG0)[CFG0_AUTH0_BYTE];
    else if (has_key(tag->chip))
        auth0 = sim_tag_page(tag, tag->chip->auth0_page)[0];
    return tag->authenticated ? tag->chip->pages : MIN(auth0, tag->chip->pages);
}

static bool protects_reads(struct sim_tag *tag)
{
    if (has_key(tag->chip))
        return (sim_tag_page(tag, tag->chip->auth1_page)[0] & AUTH1_WRITES_ONLY) == 0;
    return has_password(tag->chip) && (config(tag, SIM_CFG1)[0] & CFG1_PROT) != 0;
}

/* Where READ rolls over. */
static unsigned read_end(struct sim_tag *tag)
{
    const unsigned protected_from = protects_reads(tag) ? write_end(tag) : SIM_PAGES_MAX;

    return MIN(protected_from, tag->chip->readable_pages);
}

static void append_page(struct sim_tag *tag, unsigned page, struct sim_answer *answer)
{
    const unsigned offset = page - tag->chip->config_page;
    const bool secret = has_password(tag->chip) && (offset == SIM_PWD || offset == SIM_PACK);
    uint8_t shown[NFCGW_PAGE_SIZE] = {0};

    if (!secret && page < read_end(tag))
        ultralight_show_page(tag, page, shown);
    sim_answer_append(answer, shown, NFCGW_PAGE_SIZE);
}

static void run_read(struct sim_tag *tag, const uint8_t *arguments, struct sim_answer *answer)
{
    const unsigned end = read_end(tag);

    if (arguments[0] >= end) {
        nak(answer, NAK_ARGUMENT);
        return;
    }
    for (unsigned i = 0; i < READ_PAGE_COUNT; i++)
        append_page(tag, tag->chip->i2c ? arguments[0] + i : (arguments[0] + i) % end, answer);
}

static void run_fast_read(struct sim_tag *tag, const uint8_t *arguments, struct sim_answer *answer)
{
    if (arguments[0] > arguments[1] || arguments[1] >= read_end(tag)) {
        nak(answer, NAK_ARGUMENT);
        return;
    }
    for (unsigned page = arguments[0]; page <= arguments[1]; page++)
        append_page(tag, page, answer);
}

static bool may_address(struct sim_tag *tag, unsigned page)
{
    return page >= SIM_STATIC_LOCK_PAGE && page < write_end(tag);
}

static void write_page(struct sim_tag *tag, unsigned page, const uint8_t *bytes,
                       struct sim_answer *answer)
{
    if (!may_address(tag, page) || ultralight_page_locked(tag, page) ||
        !ultralight_store(tag, page, bytes)) {
        nak(answer, NAK_ARGUMENT);
        return;
    }
    tag->writes_done++;
    answer->outcome = SIM_ACK;
}

static void run_write(struct sim_tag *tag, const uint8_t *arguments, struct sim_answer *answer)
{
    write_page(tag, arguments[0], arguments + 1, answer);
}

static void run_compatibility_write(struct sim_tag *tag, const uint8_t *arguments,
                                    struct sim_answer *answer)
{
    if (!may_address(tag, arguments[0])) {
        nak(answer, NAK_ARGUMENT);
        return;
    }
    tag->write_page = arguments[0];
    answer->outcome = SIM_ACK;
}

static void run_get_version(struct sim_tag *tag, const uint8_t *arguments,
                            struct sim_answer *answer)
{
    (void)arguments;
    sim_answer_append(answer, tag->chip->version, SIM_VERSION_SIZE);
}

static void run_read_signature(struct sim_tag *tag, const uint8_t *arguments,
                               struct sim_answer *answer)
{
    if (arguments[0] == 0)
        sim_answer_append(answer, tag->signature, SIM_SIGNATURE_SIZE);
    else
        nak(answer, NAK_ARGUMENT);
}

/* The data sheet is ambiguous about the last attempt under AUTHLIM. Assume the earlier lockout. */
static void run_password(struct sim_tag *tag, const uint8_t *arguments, struct sim_answer *answer)
{
    const unsigned limit = config(tag, SIM_CFG1)[0] & CFG1_AUTHLIM;
    const bool used_up = limit != 0 && tag->failed_attempts >= limit;

    tag->passwords_seen++;
    if (used_up || memcmp(arguments, config(tag, SIM_PWD), NFCGW_PASSWORD_SIZE) != 0) {
        tag->passwords_refused++;
        if (limit != 0 && !used_up)
            tag->failed_attempts++;
        nak(answer, used_up ? NAK_ATTEMPTS_USED_UP : NAK_ARGUMENT);
        return;
    }
    tag->failed_attempts = 0;
    tag->authenticated = true;
    sim_answer_append(answer, config(tag, SIM_PACK), PACK_SIZE);
}

static void run_challenge(struct sim_tag *tag, const uint8_t *arguments, struct sim_answer *answer)
{
    if (arguments[0] == 0)
        ultralight_c_challenge(tag, answer);
    else
        nak(answer, NAK_ARGUMENT);
}

static const struct {
    uint8_t code;
    size_t length;
    bool (*offered_by)(const struct sim_chip *chip); /* NULL: every chip */
    void (*run)(struct sim_tag *tag, const uint8_t *arguments, struct sim_answer *answer);
} commands[] = {
    {0x30, 2, NULL, run_read},
    {0xA2, 2 + NFCGW_PAGE_SIZE, NULL, run_write},
    {0xA0, 2, NULL, run_compatibility_write},
    {0x3A, 3, has_fast_read, run_fast_read},
    {0x60, 1, has_version, run_get_version},
    {0x3C, 2, has_password, run_read_signature},
    {0x1B, 1 + NFCGW_PASSWORD_SIZE, has_password, run_password},
    {0x1A, 2, has_key, run_challenge},
};

void ultralight_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                        struct sim_answer *answer)
{
    const unsigned awaited_page = tag->write_page;

    if (tag->challenged) {
        ultralight_c_respond(tag, command, length, answer);
        return;
    }
    if (awaited_page != 0) {
        tag->write_page = 0;
        if (length == COMPATIBILITY_DATA_SIZE)
            write_page(tag, awaited_page, command, answer);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].code == command[0] && commands[i].length == length &&
            (commands[i].offered_by == NULL || commands[i].offered_by(tag->chip)))
            commands[i].run(tag, command + 1, answer);
}

void ultralight_power_on(struct sim_tag *tag)
{
    tag->config_locked = has_password(tag->chip) && (config(tag, SIM_CFG1)[0] & CFG1_CFGLCK) != 0;
}
