/* The list of refused passwords in a reader that stays open for months. */
#include "core/read/auth_history.h"

#include <stdlib.h>

#include "tests/support/test.h"

SUITE(auth_history);

static const struct credential given = {CREDENTIAL_PASSWORD, {0xDE, 0xAD, 0xBE, 0xEF}};
static const struct credential lego = {CREDENTIAL_DERIVED, {0x4C, 0x26, 0xDF, 0xC4}};

static struct nfcgw_uid numbered_uid(unsigned serial)
{
    return (struct nfcgw_uid){7, {0x04, (uint8_t)(serial >> 8), (uint8_t)serial}};
}

static void refuse(struct nfcgw_reader *reader, unsigned serial, const struct credential *password)
{
    const struct nfcgw_uid uid = numbered_uid(serial);
    struct nfcgw_error error;

    CHECK_OK(auth_history_add(reader, &uid, password, REFUSAL_CERTAIN, &error), error);
}

static bool holds(const struct nfcgw_reader *reader, unsigned serial,
                  const struct credential *password)
{
    const struct nfcgw_uid uid = numbered_uid(serial);

    return auth_history_find(reader, &uid, password) == REFUSAL_CERTAIN;
}

Test(auth_history, only_the_oldest_automatic_ones_are_forgotten)
{
    const unsigned end = 3 * AUTOMATIC_REFUSALS_MAX;
    struct nfcgw_reader reader = {.options.password_use = NFCGW_PASSWORD_AUTO};

    refuse(&reader, 0, &given);
    refuse(&reader, 1, &lego);
    reader.options.password_use = NFCGW_PASSWORD_LEGO;
    refuse(&reader, 1, &lego);
    refuse(&reader, 2, &lego);
    reader.options.password_use = NFCGW_PASSWORD_AUTO;
    for (unsigned serial = 3; serial < end; serial++)
        refuse(&reader, serial, &lego);

    CHECK_EQ(reader.auth_history_count, 3 + AUTOMATIC_REFUSALS_MAX);
    CHECK(holds(&reader, 0, &given) && holds(&reader, 1, &lego) && holds(&reader, 2, &lego));
    for (unsigned serial = 3; serial < end; serial++)
        CHECK_EQ(holds(&reader, serial, &lego), serial >= end - AUTOMATIC_REFUSALS_MAX);
    free(reader.auth_history);
}

Test(auth_history, given_ones_are_all_kept_and_leave_room_for_automatic_ones)
{
    const unsigned end = 2 * AUTOMATIC_REFUSALS_MAX;
    struct nfcgw_reader reader = {.options.password_use = NFCGW_PASSWORD_AUTO};

    for (unsigned serial = 0; serial < end; serial++)
        refuse(&reader, serial, &given);
    refuse(&reader, end, &lego);
    for (unsigned serial = 0; serial < end; serial++)
        CHECK(holds(&reader, serial, &given));
    CHECK(holds(&reader, end, &lego));
    free(reader.auth_history);
}
