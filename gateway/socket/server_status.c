/* The result of `status`: the supervisor's own figures, and those of MQTT. */
#include "base/json.h"
#include "gateway/socket/connection.h"

void server_follow_mqtt(struct server *server, struct mqtt *const *mqtt)
{
    server->mqtt = mqtt;
}

struct mqtt_status server_mqtt_status(const struct server *server)
{
    return mqtt_status(server->mqtt != NULL ? *server->mqtt : NULL);
}

static cJSON *report_mqtt(const struct server *server)
{
    const struct mqtt_status status = server_mqtt_status(server);
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "state", status.state);
    if (status.cause != NULL)
        json_add_text(&object, "cause", status.cause);
    json_add_number(&object, "queued", (double)status.queued);
    json_add_number(&object, "lost", (double)status.lost);
    json_add_bool(&object, "spooled", status.spooled);
    return object;
}

cJSON *server_status(const struct server *server)
{
    cJSON *status = gateway_status(server->gateway);

    json_add_text(&status, "library", gateway_library(server->gateway));
    json_add(&status, "mqtt", report_mqtt(server));
    return status;
}
