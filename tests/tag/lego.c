#include <cJSON.h>
#include <stdlib.h>

#include "tag/lego/catalogue.h"
#include "tag/lego/lego.h"
#include "tests/support/images.h"

SUITE(lego);

/* Nothing but a UID and pages from 0x23, as one read on a toy pad gives. */
static struct nfcgw_image toy_pages(const char *uid, const char *pages)
{
    struct nfcgw_image image = {.tag = {.uid = uid_of(uid), .family = NFCGW_FAMILY_ULTRALIGHT}};

    put_pages(&image, LEGO_FIRST_PAGE, pages);
    return image;
}

static struct nfcgw_toy decoded(const char *pages)
{
    const struct nfcgw_image image = toy_pages(CHELL_UID, pages);

    return lego_decode(&image);
}

/* From dopheideb/LEGODimensions. */
Test(lego, published_password_key_and_pages)
{
    const struct nfcgw_uid uid = uid_of("0413BB1A994080");
    const struct nfcgw_uid short_uid = uid_of("01020304");
    const struct nfcgw_toy toy = lego_toy(NFCGW_TOY_CHARACTER, 3);
    uint8_t bytes[LEGO_KEY_SIZE];

    CHECK(nfcgw_lego_password(&uid, bytes));
    CHECK_HEX(bytes, NFCGW_PASSWORD_SIZE, "4BEF3621");
    CHECK(lego_key(&uid, bytes));
    CHECK_HEX(bytes, sizeof(bytes), "2382EF332F08563A7C6CF07810376C24");
    lego_encode(&toy, &uid, bytes);
    CHECK_HEX(bytes, sizeof(bytes), "000000000139ED60E4BE307C00000000");
    CHECK(!nfcgw_lego_password(&short_uid, bytes));
}

/* The vehicle is from AlinaNova21/node-ld. */
Test(lego, four_pages_tell_the_toy)
{
    const struct nfcgw_toy batray = decoded("B1B1E441 F0030000 CF000000 00010000");

    CHECK_TEXT(batray.name, "Sonic Batray");
    CHECK_EQ(batray.rebuild, 2);
    CHECK_EQ(batray.upgrades, 890163737009);
    CHECK_TEXT(decoded("00000000 89CE513D 9EE4E90C 00000000").name, "Chell");
    CHECK_TEXT(decoded("00000000 63040000 00000000 00000000").name, "Ghost Trap");
    CHECK_EQ(decoded("00000000 00000000 00000000 00010000").kind, NFCGW_TOY_BLANK);
}

Test(lego, other_bytes_are_no_toy)
{
    CHECK_EQ(decoded("00000000 00000000 00000000 00000000").kind, NFCGW_TOY_NONE);
    CHECK_EQ(decoded("00000000 09000000 00000000 00000000").kind, NFCGW_TOY_NONE);
    CHECK_EQ(decoded("61626364 65666768 696A6B6C 00010000").kind, NFCGW_TOY_NONE);
}

Test(lego, a_genuine_tag_is_known_without_its_password)
{
    struct nfcgw_image image = locked_chell();

    zero_pages(&image, 5, 0x0B);
    CHECK_EQ(lego_decode(&image).kind, NFCGW_TOY_LOCKED);
    put_pages(&image, LEGO_ID_PAGE, "89CE513D 9EE4E90D 00000000");
    CHECK_EQ(lego_decode(&image).kind, NFCGW_TOY_UNKNOWN);
    zero_pages(&image, 0x1A, 0x1D);
    CHECK(lego_head_matches(&image));
    CHECK_EQ(lego_decode(&image).kind, NFCGW_TOY_NONE);
}

Test(lego, the_whole_catalogue_survives_encoding)
{
    struct nfcgw_image image = toy_pages(CHELL_UID, "");
    size_t count = 0;

    zero_pages(&image, LEGO_FIRST_PAGE, LEGO_END_PAGE);
    for (const struct catalogue_entry *entry; (entry = catalogue_at(count)) != NULL; count++) {
        const struct nfcgw_toy toy = {.kind = entry->kind, .id = entry->id};

        lego_encode(&toy, &image.tag.uid, image.bytes + LEGO_FIRST_PAGE * NFCGW_PAGE_SIZE);
        CHECK_TEXT(lego_decode(&image).name, entry->name);
    }
    CHECK_EQ(count, 77 + 240);
}

static const char *text_at(const cJSON *object, const char *key)
{
    return cJSON_GetStringValue(cJSON_GetObjectItem(object, key));
}

static void check_vector(const cJSON *vector)
{
    struct nfcgw_image image = toy_pages(text_at(vector, "uid"), "");
    const cJSON *computed = cJSON_GetObjectItem(vector, "computed");
    const char *password = text_at(vector, "password");
    const char *key = text_at(vector, "tea_key");
    const char *pages = text_at(vector, "pages_24_27");
    uint8_t bytes[LEGO_KEY_SIZE];

    CHECK(nfcgw_lego_password(&image.tag.uid, bytes));
    CHECK_HEX(bytes, NFCGW_PASSWORD_SIZE, password ? password : text_at(computed, "password"));
    CHECK(lego_key(&image.tag.uid, bytes));
    CHECK_HEX(bytes, sizeof(bytes), key ? key : text_at(computed, "tea_key"));
    if (text_at(vector, "kind") == NULL)
        return;

    put_pages(&image, LEGO_ID_PAGE, pages ? pages : text_at(vector, "pages_24_25"));
    const struct nfcgw_toy toy = lego_decode(&image);
    CHECK_TEXT(lego_kind_name(toy.kind), text_at(vector, "kind"));
    if (toy.kind != NFCGW_TOY_BLANK)
        CHECK_TEXT(toy.name, text_at(vector, "name"));
}

Test(lego, every_published_tag)
{
    struct nfcgw_error error;
    struct contents file;

    CHECK_OK(file_read(&file, shared_path("corpus/vectors.json").text, &error), error);
    cJSON *root = cJSON_Parse((const char *)file.bytes);
    const cJSON *tags = cJSON_GetObjectItem(root, "tags");
    CHECK(cJSON_GetArraySize(tags) > 0);
    for (const cJSON *vector = tags->child; vector != NULL; vector = vector->next)
        check_vector(vector);
    cJSON_Delete(root);
    free(file.bytes);
}
