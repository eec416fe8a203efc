/* JSON-RPC lines and their parameters. */
#include <string.h>

#include "base/bytes.h"
#include "gateway/socket/methods.h"
#include "gateway/socket/rpc.h"
#include "tests/support/run.h"

SUITE(rpc);

struct outcome {
    enum rpc_code code;
    struct rpc_call call;
    struct nfcgw_error error;
};

static struct outcome parse(const char *line)
{
    struct outcome outcome = {0};
    struct rpc_message message;

    check_context("%s", line);
    outcome.code =
        rpc_split(&message, (struct json_span){line, line + strlen(line)}, &outcome.error);
    if (outcome.code == RPC_OK)
        outcome.code = rpc_parse(&outcome.call, message.calls[0], &outcome.error);
    return outcome;
}

static struct outcome call(const char *method, const char *params)
{
    return parse(
        text_printf("{\"jsonrpc\":\"2.0\",\"method\":\"%s\",\"params\":%s}", method, params));
}

Test(rpc, invalid_json_is_a_parse_error)
{
    const char *const *lines =
        WORDS(" ", "{", "[1,]", "[,1]", "[1 2]", "[1}", "{\"a\"}", "{\"a\":}", "{\"a\":1,}",
              "{1:1}", "01", "1.", "-", "+1", "1e", "nul", "{} x", "\"a", "\"\\", "\"\t\"",
              "\"\\x\"", "\"\\u12\"", "\"\xFF\"", "[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]");

    for (; *lines != NULL; lines++)
        CHECK_EQ(parse(*lines).code, RPC_PARSE_ERROR);
}

Test(rpc, json_that_is_no_request_is_answered_even_without_an_id)
{
    const char *const *lines =
        WORDS("[]", "[ ]", "-0.5e+3", "null", "{}", "[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]",
              "{\"method\":\"uid\"}", "{\"jsonrpc\":2.0,\"method\":\"uid\"}",
              "{\"jsonrpc\":\"2.0\",\"method\":1}",
              "{\"jsonrpc\":\"2.0\",\"method\":\"uid\",\"params\":null}",
              "{\"jsonrpc\":\"2.0\",\"method\":\"uid\",\"param\":{}}",
              "{\"jsonrpc\":\"2.0\",\"method\":\"uid\",\"method\":\"write\"}",
              "{\"jsonrpc\":\"2.0\",\"method\":\"uid\",\"id\":true}");

    for (; *lines != NULL; lines++) {
        const struct outcome outcome = parse(*lines);

        CHECK_EQ(outcome.code, RPC_INVALID_REQUEST);
        CHECK(!outcome.call.notification);
    }
    CHECK_EQ(call("UID", "{}").code, RPC_METHOD_NOT_FOUND);
    CHECK_EQ(call("uid\\u0000", "{}").code, RPC_METHOD_NOT_FOUND);
}

Test(rpc, an_id_is_kept_as_it_was_written)
{
    const char *const *ids = WORDS("null", "1.50", "-0", "1e999", "18446744073709551617", "\"\"",
                                   "\"a\\u0000\\\"\\ud800\"");

    for (; *ids != NULL; ids++) {
        const struct outcome outcome =
            parse(text_printf("{ \"id\" : %s , \"jsonrpc\":\"2.0\",\"method\":\"uid\"}", *ids));

        CHECK_EQ(outcome.code, RPC_OK);
        CHECK(!outcome.call.notification);
        CHECK_TEXT(
            text_printf("%.*s", (int)json_span_length(outcome.call.id), outcome.call.id.start),
            *ids);
    }
}

Test(rpc, params_are_strict)
{
    static const char *const cases[][3] = {
        {"uid", "[1]", "by name"},
        {"uid", "{\"page\":4}", "takes no \"page\""},
        {"uid", "{\"uid\":\"\"}", "\"uid\" must"},
        {"uid", "{\"uid\":\"01020304\\u0000\"}", "NUL"},
        {"uid", "{\"wait\":-1}", "\"wait\" must"},
        {"uid", "{\"wait\":1e999}", "\"wait\" must"},
        {"uid", "{\"all\":1}", "true or false"},
        {"uid", "{\"pad\":\"left\",\"pad\":\"right\"}", "twice"},
        {"read", "{}", "needs either"},
        {"read", "{\"page\":4,\"last\":5}", "needs either"},
        {"read", "{\"first\":5,\"last\":4}", "rising"},
        {"read", "{\"page\":4.5}", "whole"},
        {"read", "{\"page\":256}", "whole"},
        {"read", "{\"page\":\"4\"}", "whole"},
        {"dump", "{\"password\":\"5EC2E7\"}", "\"password\" must"},
        {"dump", "{\"key\":[\"5EC2E7\"]}", "\"key\" must"},
        {"write", "{\"page\":4}", "needs \"data\""},
        {"write", "{\"page\":4,\"data\":\"5EC2E7\"}", "\"data\" must"},
        {"write", "{\"all\":true}", "takes no"},
        {"uid", "{\"except\":\"01020304\"}", "list of up to 256"},
        {"tags", "{\"known\":[\"01\"]}", "list of up to 256"},
        {"write_toy", "{}", "needs \"toy\""},
        {"write_toy", "{\"toy\":1.5}", "whole number"},
        {"write_toy", "{\"toy\":-1}", "whole number"},
        {"write_toy", "{\"toy\":\"Batmn\"}", "Batman"},
        {"write_ndef", "{\"records\":[]}", "\"records\" must"},
        {"write_ndef", "{\"records\":[\"a\"]}", "record 1 must"},
        {"write_ndef", "{\"records\":[[\"a\"]]}", "record 1 must"},
        {"write_ndef", "{\"records\":[{\"text\":\"a\"},{\"uri\":\"a:b\",\"lang\":\"en\"}]}",
         "record 2 must"},
        {"write_ndef", "{\"records\":[{\"wifi\":\"a\",\"key\":1}]}", "record 1 must"},
        {"write_ndef", "{\"records\":[{\"wifi\":\"a\",\"key\":\"5EC2E7\"}]}", "key"},
        {"restore", "{\"dump\":\"/tmp/toy.json\"}", "path"},
        {"restore", "{\"dump\":{}}", "not a dump"},
        {"restore", "{\"dump\":[]}", "\"dump\" must"},
        {"protect", "{\"new_password\":\"5EC2E7\"}", "\"new_password\" must"},
        {"library_add", "{\"toy\":1}", "needs \"uid\""},
        {"library_label", "{\"uid\":\"01020304\",\"label\":1}", "\"label\" must"},
        {"library_list", "{\"reader\":\"a\"}", "takes no"},
        {"light", "{}", "needs \"color\""},
        {"beep", "{\"ms\":0}", "\"ms\" must"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct outcome outcome = call(cases[i][0], cases[i][1]);

        CHECK_EQ(outcome.code, RPC_INVALID_PARAMS);
        CHECK_HAS(outcome.error.message, cases[i][2]);
        CHECK(strstr(outcome.error.message, "5EC2E7") == NULL);
    }
}

Test(rpc, params_reach_the_request)
{
    const struct outcome read =
        call("read", "{\"last\":9,\"first\":4,\"wait\":0.29,\"key\":\"a0:a1:a2:a3:a4:a5\"}");

    CHECK_EQ(read.code, RPC_OK);
    CHECK(read.call.notification);
    CHECK_EQ(read.call.request.first, 4);
    CHECK_EQ(read.call.request.last, 9);
    CHECK_EQ(read.call.request.wait_ms, 290);
    CHECK_HEX(read.call.request.keys[0].bytes, read.call.request.keys[0].length, "A0A1A2A3A4A5");
    CHECK_EQ(call("uid", "[]").call.request.wait_ms, 10000);
}

Test(rpc, every_method_has_a_name_and_the_function_that_it_needs)
{
    for (enum method method = 0; method < METHOD_COUNT; method++) {
        const struct method_row *row = &method_table[method];
        enum method found = METHOD_COUNT;

        CHECK(row->name != NULL);
        CHECK_EQ(method_by_name(row->name, &found, NULL), NFCGW_OK);
        CHECK_EQ(found, method);
        CHECK_EQ((row->answer != NULL) + (row->library != NULL) + (row->execute != NULL), 1);
        CHECK(!row->needs_tag || row->execute != NULL);
        CHECK_EQ(row->required & ~row->allowed, 0);
    }
}
