#include <stdlib.h>

#include "base/json.h"
#include "tests/support/test.h"

SUITE(json);

Test(json, is_valid_utf8_without_controls)
{
    cJSON *array = cJSON_CreateArray();

    json_add_text(&array, NULL, "\x1B\x7F\xC2\x9B\xFF");
    json_add_hex(&array, NULL, NULL, 4);
    char *line = json_finish(array);
    CHECK_TEXT(line, "[\"\\u001b\\u007F\\u009B\uFFFD\",null]");
    free(line);
}

Test(json, is_complete_or_null)
{
    cJSON *object = cJSON_CreateObject();

    json_add_number(&object, "before", 1);
    json_add(&object, "failed", NULL);
    json_add_bool(&object, "after", true);
    CHECK(json_finish(object) == NULL);
}
