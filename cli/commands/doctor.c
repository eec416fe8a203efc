/* `nfcgw doctor`: checks each reader, and says how to fix what is wrong. */
#include <string.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/connect.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/remote/remote.h"
#include "cli/select_reader.h"
#include "cli/signals.h"
#include "core/config/reader_list.h"
#include "core/link/diagnose.h"
#include "core/reader/reader.h"
#include "core/reader/registry.h"

struct finding {
    const struct config_reader *reader;
    bool possible; /* it may be some other device, so it was not opened */
    char model[NFCGW_NAME_MAX];
    bool may_be_asleep;
    const char *gateway; /* the socket of the gateway that has this reader, or NULL */
    struct diagnosis diagnosis;
};

struct doctor {
    struct cli *cli;
    struct served_list served;
    struct usb_tree usb;
    bool usb_covered[NFCGW_CANDIDATES_MAX];
    unsigned working, failing;
    unsigned unchecked, unchecked_failing; /* possible readers without and with a problem */
};

static const char *state_of(const struct finding *finding)
{
    const enum nfcgw_status status = finding->diagnosis.problem.status;

    if (status == NFCGW_OK)
        return finding->possible ? "unchecked" : "ok";
    if (status == NFCGW_ERR_ABSENT || status == NFCGW_ERR_DENIED || status == NFCGW_ERR_BUSY ||
        status == NFCGW_ERR_SILENT)
        return nfcgw_status_name(status);
    return "failed";
}

static cJSON *finding_json(const struct finding *finding, const char *advice)
{
    const struct config_reader *reader = finding->reader;
    const struct diagnosis *diagnosis = &finding->diagnosis;
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "reader", reader->name);
    json_add_text(&object, "driver", reader->driver->name);
    json_add_text(&object, "device", text_or_null(reader->device));
    json_add_text(&object, "state", state_of(finding));
    if (finding->possible)
        json_add_bool(&object, "possible", true);
    if (finding->model[0] != '\0')
        json_add_text(&object, "model", finding->model);
    if (finding->gateway != NULL)
        json_add_text(&object, "gateway", finding->gateway);
    if (diagnosis->port_owner.pid != 0) {
        json_add_text(&object, "process", diagnosis->port_owner.name);
        json_add_number(&object, "pid", diagnosis->port_owner.pid);
    }
    if (diagnosis->module[0] != '\0')
        json_add_text(&object, "module", diagnosis->module);
    if (advice[0] != '\0')
        json_add_text(&object, "advice", advice);
    return object;
}

static enum nfcgw_status report(struct doctor *doctor, const struct finding *finding)
{
    const struct config_reader *reader = finding->reader;
    const bool fine = finding->diagnosis.problem.status == NFCGW_OK;
    const char *quote = strchr(reader->device, ' ') != NULL ? "'" : "";
    struct nfcgw_error advice = finding->diagnosis.problem;

    if (finding->possible && fine)
        doctor->unchecked++;
    else if (finding->possible)
        doctor->unchecked_failing++;
    else if (fine)
        doctor->working++;
    else
        doctor->failing++;
    if (fine && finding->may_be_asleep)
        field_append_sleep_advice(&advice);
    if (fine && finding->possible)
        error_append(&advice,
                     "this may be something else, so nothing was sent; if it is the reader, run "
                     "`nfcgw doctor --reader=%s%s:%s%s`",
                     quote, reader->driver->name, reader->device, quote);
    if (doctor->cli->format != OUTPUT_TEXT)
        return output_json(doctor->cli, finding_json(finding, hints_message(&advice).text));

    const struct view view = output_begin(doctor->cli, true);
    view_span(&view, STYLE_STRONG, "%s%s%s%s%s: ", finding->possible ? "possible " : "",
              reader->name, reader->device[0] != '\0' ? " (" : "", reader->device,
              reader->device[0] != '\0' ? ")" : "");
    view_line(&view, fine ? STYLE_GOOD : STYLE_WARNING, "%s", state_of(finding));
    if (finding->model[0] != '\0')
        view_field(&view, "model", "%s", finding->model);
    if (finding->gateway != NULL)
        view_field(&view, "gateway", "%s", finding->gateway);
    if (advice.message[0] != '\0')
        view_field(&view, "advice", "%s", hints_message(&advice).text);
    return output_end(doctor->cli);
}

/* Opens and closes the reader. Its errors go into the finding; only other errors are returned. */
static enum nfcgw_status try_reader(struct cli *cli, struct finding *finding)
{
    const enum nfcgw_status status = connect_to(cli, finding->reader);

    if (status == NFCGW_OK)
        text_copy(finding->model, sizeof(finding->model), cli->reader->device->model);
    else
        finding->diagnosis.problem = *cli->error;
    finding->may_be_asleep = status == NFCGW_OK && cli->reader->field.may_be_asleep;
    connect_close(cli);
    if (*signals_cancel_flag() != 0)
        return FAIL(cli->error, NFCGW_ERR_CANCELLED, "cancelled");
    if (status == NFCGW_ERR_MEMORY || status == NFCGW_ERR_INPUT)
        return status;
    return NFCGW_OK;
}

/* Reports what the gateway knows. It keeps trying a reader that is down, so that is not opened. */
static enum nfcgw_status check_served(struct doctor *doctor, const struct served_reader *served)
{
    const struct config_reader *reader = &served->reader;
    struct finding finding = {.reader = reader, .gateway = served->socket};

    TRY(remote_check_options(doctor->cli, served));
    for (size_t i = 0; i < doctor->usb.count; i++)
        if (usb_reader_is(&doctor->usb.reader[i], reader->driver, reader->device))
            doctor->usb_covered[i] = true;
    if (served->down) {
        finding.diagnosis.problem = served->cause;
        diagnose_failure(&finding.diagnosis, builtin_drivers, reader->driver, reader->device);
    } else {
        text_copy(finding.model, sizeof(finding.model), served->model);
    }
    return report(doctor, &finding);
}

static enum nfcgw_status check_reader(struct doctor *doctor, const struct config_reader *reader,
                                      bool possible)
{
    struct finding finding = {.reader = reader, .possible = possible};
    struct diagnosis *diagnosis = &finding.diagnosis;

    for (size_t i = 0; i < doctor->usb.count; i++) {
        if (usb_reader_is(&doctor->usb.reader[i], reader->driver, reader->device)) {
            doctor->usb_covered[i] = true;
            diagnose_usb(diagnosis, builtin_drivers, &doctor->usb.reader[i]);
        }
    }
    if (diagnosis->problem.status == NFCGW_OK) {
        if (!possible)
            TRY(try_reader(doctor->cli, &finding));
        else if (reader->device[0] == '/')
            diagnose_port(diagnosis, reader->device);
        diagnose_failure(diagnosis, builtin_drivers, reader->driver, reader->device);
    }
    return report(doctor, &finding);
}

/*
 * Diagnoses USB readers that are plugged in but that their driver did not list. A NULL `only` means
 * any driver.
 */
static enum nfcgw_status check_unlisted(struct doctor *doctor, const struct nfcgw_driver *only)
{
    for (size_t i = 0; i < doctor->usb.count; i++) {
        const struct usb_reader *usb = &doctor->usb.reader[i];
        struct config_reader reader = {.driver = usb->driver};
        struct finding finding = {.reader = &reader, .possible = usb->model->port_module != NULL};

        if (doctor->usb_covered[i] || (only != NULL && only != reader.driver))
            continue;
        text_copy(reader.name, sizeof(reader.name), reader.driver->name);
        diagnose_usb(&finding.diagnosis, builtin_drivers, usb);
        if (finding.diagnosis.problem.status != NFCGW_OK)
            TRY(report(doctor, &finding));
    }
    return NFCGW_OK;
}

/* A daemon that does not answer hides its readers. Whether it has any is unknown. */
static enum nfcgw_status check_daemon(struct doctor *doctor, const struct nfcgw_driver *driver,
                                      const struct reader_list *reader_list)
{
    struct config_reader reader = {.driver = driver};
    struct finding finding = {.reader = &reader, .possible = true};

    if (driver->hardware == NULL || driver->hardware->diagnose == NULL)
        return NFCGW_OK;
    for (size_t i = 0; i < reader_list->count; i++)
        if (reader_list->item[i].reader.driver == driver)
            return NFCGW_OK;
    for (size_t i = 0; i < doctor->usb.count; i++)
        if (doctor->usb.reader[i].driver == driver)
            return NFCGW_OK;
    text_copy(reader.name, sizeof(reader.name), driver->name);
    driver->hardware->diagnose(&finding.diagnosis, NULL);
    return finding.diagnosis.problem.status != NFCGW_OK ? report(doctor, &finding) : NFCGW_OK;
}

static enum nfcgw_status check_named(struct doctor *doctor)
{
    struct cli *cli = doctor->cli;
    const struct served_reader *served = NULL;
    struct config_reader reader;

    TRY(served_list_choose(&doctor->served, cli, option_value(cli, &option_reader), &served));
    if (served != NULL && (!served->down || !option_given(cli, &option_trace)))
        return check_served(doctor, served);
    TRY(select_reader(cli, option_value(cli, &option_reader), &reader));
    if (option_given(cli, &option_simulate))
        text_copy(reader.device, sizeof(reader.device), "simulated");
    reader_list_settle_device(&reader);
    TRY(check_reader(doctor, &reader, false));
    if (doctor->failing == 0)
        return NFCGW_OK;
    return check_unlisted(doctor, reader.driver);
}

static enum nfcgw_status check_all(struct doctor *doctor)
{
    struct reader_list reader_list;

    for (size_t i = 0; i < doctor->usb.count; i++)
        doctor->usb.reader[i].driver = usb_reader_driver(&doctor->usb.reader[i], builtin_drivers);
    for (size_t i = 0; i < doctor->served.count; i++)
        TRY(check_served(doctor, &doctor->served.item[i]));
    if (option_given(doctor->cli, &option_socket))
        return NFCGW_OK;

    enum nfcgw_status status =
        reader_list_scan(&reader_list, &doctor->cli->config, doctor->cli->error);

    for (size_t i = 0; status == NFCGW_OK && i < reader_list.count; i++)
        if (served_list_find(&doctor->served, &reader_list.item[i].reader) == NULL)
            status = check_reader(doctor, &reader_list.item[i].reader,
                                  reader_list.item[i].source == READER_POSSIBLE);
    for (size_t i = 0; status == NFCGW_OK && builtin_drivers[i] != NULL; i++)
        status = check_daemon(doctor, builtin_drivers[i], &reader_list);
    reader_list_free(&reader_list);
    TRY(status);
    return check_unlisted(doctor, NULL);
}

static enum nfcgw_status report_config(struct cli *cli, const struct nfcgw_error *problem)
{
    if (cli->format == OUTPUT_TEXT) {
        const struct view view = output_begin(cli, true);

        view_span(&view, STYLE_STRONG, "config: ");
        view_line(&view, STYLE_WARNING, "broken");
        view_field(&view, "advice", "%s", problem->message);
        return output_end(cli);
    }

    cJSON *object = cJSON_CreateObject();
    json_add_text(&object, "reader", NULL);
    json_add_text(&object, "state", "broken-config");
    json_add_text(&object, "advice", problem->message);
    return output_json(cli, object);
}

/* A problem with a port that may not be a reader counts only when no usable reader was found. */
static enum nfcgw_status conclude(const struct doctor *doctor)
{
    const unsigned usable = doctor->working + doctor->unchecked;
    const unsigned problems = doctor->failing + (usable == 0 ? doctor->unchecked_failing : 0);

    if (problems > 0)
        return FAIL(doctor->cli->error, NFCGW_ERR_ABSENT, "%u %s a problem", problems,
                    problems == 1 ? "reader has" : "readers have");
    if (usable == 0)
        return FAIL(doctor->cli->error, NFCGW_ERR_ABSENT,
                    "no reader was found: check the cable and that `lsusb` shows it, pass it "
                    "through to a container or VM, and name one on a serial port with "
                    "--reader=DRIVER:DEVICE");
    return NFCGW_OK;
}

static enum nfcgw_status run(struct cli *cli)
{
    struct doctor doctor = {.cli = cli};
    struct nfcgw_error config_problem = {0};
    const bool named = option_given(cli, &option_reader) || option_given(cli, &option_device) ||
                       option_given(cli, &option_simulate);

    if (!named && (option_given(cli, &option_trace) || option_given(cli, &option_profile)))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--trace and --profile need a --reader");
    TRY(remote_check_socket_options(cli));

    const enum nfcgw_status config_status =
        config_load(&cli->config, option_value(cli, &option_config), &config_problem);
    if (config_status != NFCGW_OK)
        TRY(report_config(cli, &config_problem));
    if (cli->config.warning.message[0] != '\0')
        notices_warn(&cli->notices, "%s", cli->config.warning.message);
    usb_tree_scan(&doctor.usb, builtin_drivers, "");

    enum nfcgw_status status = served_list_scan(&doctor.served, cli);
    if (status == NFCGW_OK)
        status = named ? check_named(&doctor) : check_all(&doctor);
    served_list_free(&doctor.served);
    TRY(status);
    if (config_status != NFCGW_OK)
        return FAIL(cli->error, config_status,
                    "the config is broken, so its readers were left out");
    return conclude(&doctor);
}

const struct cli_command doctor_command = {
    .name = "doctor",
    .summary = "say what is wrong with a reader, and how to fix it",
    .description = "It checks the reader that you name, or else all that are configured or plugged "
                   "in. A port that may belong to another device is never opened. For a reader "
                   "that a gateway holds, it asks the gateway.",
    .examples = "nfcgw doctor\n"
                "nfcgw doctor --reader=sl500:/dev/ttyUSB0 --trace=sl500.trace\n",
    .options = OPTIONS(&option_socket, READER_OPTIONS),
    .loads_config = true,
    .run = run,
};
