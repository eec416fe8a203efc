#include "tests/support/service.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

void service_set_config(const char *text)
{
    scratch_file("service.conf", text);
}

const char *service_config_option(void)
{
    return text_printf("--config=%s", scratch_path("service.conf").text);
}

const char *reader_section(const char *name, const char *driver, const struct sim_fixture *fixture)
{
    return text_printf("[reader %s]\ndriver = %s\ndevice = %s\n", name, driver,
                       sim_device(fixture->sim));
}

struct service service_attach(struct run *run, const char *ready)
{
    run_await(run, ready);

    const struct service service = {run, connect_client(), connect_client()};
    CHECK_HAS(call(service.events, CALL(1, "subscribe", "")), "\"result\"");
    return service;
}

struct service service_start(const char *config)
{
    service_set_config(config);
    return service_attach(START("serve", service_config_option(), socket_option()), " up ");
}

void service_stop(const struct service *service)
{
    CHECK_EQ(run_stop(service->run, SIGTERM)->exit_code, 0);
    close(service->events);
    close(service->requests);
}

void service_reload(const struct service *service, const char *config, const char *logged)
{
    if (config != NULL)
        service_set_config(config);
    for (char *old; (old = strstr(service->run->err, logged)) != NULL;)
        *old = '#';
    CHECK_EQ(kill(service->run->pid, SIGHUP), 0);
    run_await(service->run, logged);
}

const char *service_expect(const struct service *service, const char *event, const char *reader)
{
    const char *line = receive_line(service->events);

    check_context("%s", line);
    CHECK_TEXT(json_at(line, "params.event"), event);
    CHECK_TEXT(json_at(line, "params.reader"), reader);
    return line;
}

const char *service_readers(const struct service *service)
{
    return call(service->requests, CALL(1, "readers", ""));
}

pid_t service_only_child(const struct service *service)
{
    pid_t children[4];

    CHECK_EQ(children_of(service->run->pid, children, COUNT_OF(children)), 1);
    return children[0];
}
