/* A real driver, over a pty, against a simulated reader that holds one tag. */
#ifndef TESTS_SUPPORT_READER_FIXTURE_H
#define TESTS_SUPPORT_READER_FIXTURE_H

#include <criterion/criterion.h> /* first, or it undoes the macros of the next one */
#include <criterion/parameterized.h>

#include "sim/chips/samples.h"
#include "sim/sim.h"
#include "tests/support/test.h"

/* Without pointers, since Criterion copies it into another process. */
struct rig_kind {
    char driver[16];
    char profile[24];
};

/* Every profile of every simulated reader, so that a new one joins by itself. */
struct criterion_test_params rig_all_kinds(void);
/* One profile for each way in which readers differ to the library. */
struct criterion_test_params rig_main_kinds(void);
/* The first profile of a driver. The next call overwrites the result. */
const struct rig_kind *rig_main_kind(const char *driver);

#define RIG_TEST(kinds, suite, name)                                                               \
    ParameterizedTestParameters(suite, name)                                                       \
    {                                                                                              \
        return kinds();                                                                            \
    }                                                                                              \
    ParameterizedTest(const struct rig_kind *kind, suite, name)
#define ON_EVERY_READER(suite, name) RIG_TEST(rig_all_kinds, suite, name)
#define ON_MAIN_READERS(suite, name) RIG_TEST(rig_main_kinds, suite, name)

/* What the evidence grants each kind, stated apart from the drivers. */
bool rig_can_unlock(const struct rig_kind *kind);
bool rig_is(const struct rig_kind *kind, const char *driver);

struct rig {
    struct sim_tag tag; /* fill it before rig_open */
    struct sim *sim;
    struct nfcgw_reader *reader;
    struct nfcgw_options *options; /* the reader's own; backups are off */
    struct nfcgw_image *image;     /* of the last read */
    struct nfcgw_error error;
};

extern const struct nfcgw_uid rig_uid, rig_other_uid;
extern const struct nfcgw_toy rig_chell, rig_ghost_trap;

/* A factory chip with something different in every user page. */
void rig_filled_tag(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid);
void rig_genuine_toy(struct sim_tag *tag, const struct nfcgw_toy *toy);
void rig_protect(struct sim_tag *tag, const char *password, uint8_t first_page, uint8_t access);
void rig_set_page(struct sim_tag *tag, unsigned page, const char *hex);

void rig_open(struct rig *rig, const struct rig_kind *kind);
/* The tag stays as the reader left it, to be inspected or opened again. */
void rig_close(struct rig *rig);
void rig_give_password(struct rig *rig, const char *hex);

enum nfcgw_status rig_dump(struct rig *rig);
enum nfcgw_status rig_info(struct rig *rig);
enum nfcgw_status rig_read(struct rig *rig, unsigned first, unsigned last);
enum nfcgw_status rig_write(struct rig *rig, unsigned page, const char *hex);

/* Every page in the image is the tag's own. */
void rig_check_no_wrong_page(struct rig *rig);
/* That, and the image holds exactly the pages below `end`. */
void rig_check_pages(struct rig *rig, unsigned end);

#endif
