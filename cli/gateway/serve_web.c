#include "cli/gateway/serve_web.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/hints.h"

#define USUAL_PORT "8080"

const struct cli_option option_web = {
    .name = "web",
    .value = "[HOST:]PORT",
    .optional = true,
    .help = "serve the page; by default as the config says, or on 127.0.0.1:" USUAL_PORT};

static char *advise(const struct nfcgw_error *error)
{
    return strdup(hints_message(error).text);
}

/* Where a token may be printed: a file or a pipe may be a log. NULL if there is no such place. */
static FILE *find_terminal(void)
{
    if (isatty(STDERR_FILENO))
        return stderr;
    return isatty(STDOUT_FILENO) ? stdout : NULL;
}

static enum nfcgw_status choose_endpoint(const struct cli *cli, union endpoint *endpoint)
{
    const char *flag = option_value(cli, &option_web);
    const char *text = flag != NULL ? flag : cli->config.web.listen;

    if (endpoint_parse(endpoint, text[0] != '\0' ? text : USUAL_PORT, cli->error) == NFCGW_OK)
        return NFCGW_OK;
    error_prepend(cli->error, "%s: ", flag != NULL ? "--web" : "listen in [web]");
    return NFCGW_ERR_INPUT;
}

/* `terminal` is NULL unless the token is the one that was made for this run. */
static void announce(struct serve_web *page, FILE *terminal, const struct token *token)
{
    const union endpoint bound = web_endpoint(page->web);
    const union endpoint reachable = endpoint_reachable(&bound);
    char link[sizeof(page->link)];

    snprintf(link, sizeof(link), "http://%s/%s%s", endpoint_format(&reachable).text,
             terminal != NULL ? "#token=" : "", terminal != NULL ? page->made_token : "");
    if (strcmp(link, page->link) == 0)
        return;
    text_copy(page->link, sizeof(page->link), link);
    if (terminal != NULL) {
        fprintf(terminal, "the page is at %s\n", link);
        fflush(terminal);
    } else {
        fprintf(stderr, "the page is at %s%s\n", link,
                token->set ? "" : " and is read-only, since [web] has no token");
    }
}

enum nfcgw_status serve_web_apply(struct serve_web *page, struct gateway_setup *setup,
                                  struct server *server)
{
    const struct cli *cli = setup->cli;
    struct web_settings settings = {0};
    struct token *token = &settings.access.token;

    if (!option_given(cli, &option_web) && cli->config.web.listen[0] == '\0') {
        if (page->web != NULL)
            web_close(page->web);
        page->link[0] = '\0';
        return NFCGW_OK;
    }
    TRY(choose_endpoint(cli, &settings.endpoint));
    TRY(token_load(token, &cli->config.web, cli->error));
    text_copy(settings.access.hosts, sizeof(settings.access.hosts), cli->config.web.hosts);

    FILE *terminal = token->set ? NULL : find_terminal();
    if (terminal != NULL && page->made_token[0] == '\0')
        TRY(token_generate(page->made_token, cli->error));
    /* The made token stays when the terminal has closed, or a reload would open the page to all. */
    if (!token->set && page->made_token[0] != '\0')
        *token = token_of(page->made_token);

    if (page->web == NULL)
        page->web = web_new(&(struct api_sources){.gateway = setup->gateway,
                                                  .server = server,
                                                  .hooks = &setup->hook_sink.hooks,
                                                  .advise = advise});
    if (page->web == NULL)
        return FAIL_MEMORY(cli->error);
    TRY(web_listen(page->web, &settings, cli->error));
    if (token->weak)
        gateway_warn(setup->gateway, "the token in [web] is easy to guess; " TOKEN_ADVICE);
    announce(page, terminal, token);
    return NFCGW_OK;
}
