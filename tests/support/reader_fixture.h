/* A real driver, over a pty, against a simulated reader that holds one tag. */
#ifndef TESTS_SUPPORT_READER_FIXTURE_H
#define TESTS_SUPPORT_READER_FIXTURE_H

#include <criterion/criterion.h> /* must come first, or it undoes the next header's macros */
#include <criterion/parameterized.h>

#include "sim/chips/samples.h"
#include "sim/sim.h"
#include "tests/support/test.h"

/* A test parameter. It has no pointers, since Criterion copies it into another process. */
struct reader_kind {
    char driver[16];
    char profile[24];
};

/* Every profile of every simulated reader. A new profile is included automatically. */
struct criterion_test_params reader_all_kinds(void);
/* The first profile of each reader, and the SL500F, which can also send a password. */
struct criterion_test_params reader_main_kinds(void);
/* The first profile of a driver. The next call overwrites the result. */
const struct reader_kind *reader_main_kind(const char *driver);

#define READER_TEST(kinds, suite, name)                                                            \
    ParameterizedTestParameters(suite, name)                                                       \
    {                                                                                              \
        return kinds();                                                                            \
    }                                                                                              \
    ParameterizedTest(const struct reader_kind *kind, suite, name)
#define ON_EVERY_READER(suite, name) READER_TEST(reader_all_kinds, suite, name)
#define ON_MAIN_READERS(suite, name) READER_TEST(reader_main_kinds, suite, name)

/* Whether the reader can send a password. This is deliberately not taken from the drivers. */
bool reader_can_unlock(const struct reader_kind *kind);
/* Likewise, for the key of an Ultralight C. */
bool reader_can_send_key(const struct reader_kind *kind);
/* Likewise, for the memory of a Classic card. */
bool reader_has_classic(const struct reader_kind *kind);
bool reader_is(const struct reader_kind *kind, const char *driver);

struct reader_fixture {
    struct sim_tag tag; /* fill it before fixture_open */
    struct sim *sim;
    struct nfcgw_reader *reader;
    struct nfcgw_options *options; /* owned by `reader`; backups are off */
    struct nfcgw_image *image;     /* the result of the last read */
    struct nfcgw_error error;
};

extern const struct nfcgw_uid fixture_uid, fixture_other_uid;
extern const struct nfcgw_toy fixture_chell, fixture_ghost_trap;

/* A factory chip with something different in every user page. */
void fixture_filled_tag(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid);
void fixture_genuine_toy(struct sim_tag *tag, const struct nfcgw_toy *toy);
void fixture_protect(struct sim_tag *tag, const char *password, uint8_t first_page, uint8_t access);
void fixture_set_page(struct sim_tag *tag, unsigned page, const char *hex);

void fixture_open(struct reader_fixture *fixture, const struct reader_kind *kind);
/* `fixture->tag` keeps its contents, so it can be inspected or opened again. */
void fixture_close(struct reader_fixture *fixture);
void fixture_give_password(struct reader_fixture *fixture, const char *hex);

enum nfcgw_status fixture_dump(struct reader_fixture *fixture);
enum nfcgw_status fixture_info(struct reader_fixture *fixture);
enum nfcgw_status fixture_read(struct reader_fixture *fixture, unsigned first, unsigned last);
enum nfcgw_status fixture_write(struct reader_fixture *fixture, unsigned page, const char *hex);

/* Checks that every page in the image equals the same page of the tag. */
void fixture_check_no_wrong_page(struct reader_fixture *fixture);
/* Also checks that the image holds exactly the pages below `end`. */
void fixture_check_pages(struct reader_fixture *fixture, unsigned end);

#endif
