/*
 * Prints each tag that arrives on a reader or leaves it, until Ctrl-C: watch_taps toypad
 * Without an argument, lists the readers that are plugged in.
 */
#include <nfcgw.h>
#include <stdio.h>

static volatile sig_atomic_t stop;

static void request_stop(int number)
{
    stop = number;
}

static enum nfcgw_status list_readers(struct nfcgw_error *error)
{
    struct nfcgw_reader_list *list = NULL;
    const enum nfcgw_status status = nfcgw_reader_list_scan(&list, error);

    if (status != NFCGW_OK)
        return status;
    printf("readers: %zu, toys in the catalogue: %zu\n", nfcgw_reader_list_count(list),
           nfcgw_catalogue_count());
    for (size_t i = 0; i < nfcgw_reader_list_count(list); i++)
        printf("%s  %s\n", nfcgw_reader_list_name(list, i), nfcgw_reader_list_description(list, i));
    nfcgw_reader_list_free(list);
    return NFCGW_OK;
}

/* Anyone can write a tag, so keep its control characters away from the terminal. */
static void print_untrusted(const char *text)
{
    putchar(' ');
    for (; *text != '\0'; text++)
        putchar(*text >= ' ' && *text <= '~' ? *text : '?');
}

static void print_contents(const struct nfcgw_image *image)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(image);
    struct nfcgw_ndef *ndef = NULL;

    if (toy.name != NULL)
        printf(" %s", toy.name);
    if (nfcgw_image_ndef(image, &ndef, NULL) != NFCGW_OK)
        return;
    for (size_t i = 0; i < nfcgw_ndef_count(ndef); i++) {
        const char *uri = nfcgw_ndef_string(ndef, i, NFCGW_NDEF_URI);

        if (uri != NULL)
            print_untrusted(uri);
    }
    nfcgw_ndef_free(ndef);
}

static void print_event(struct nfcgw_reader *reader, const struct nfcgw_event *event)
{
    const struct nfcgw_tag *tag = nfcgw_event_tag(event);
    struct nfcgw_image *image = NULL;
    struct nfcgw_error error;

    if (nfcgw_event_type(event) == NFCGW_EVENT_ARRIVED) {
        /* A locked tag gives both an error and an image. */
        if (nfcgw_info(reader, tag, &image, &error) != NFCGW_OK)
            fprintf(stderr, "%s\n", error.message);
        printf("arrived %s", nfcgw_uid_format(&tag->uid).text);
        if (image != NULL)
            print_contents(image);
        putchar('\n');
    } else if (nfcgw_event_type(event) == NFCGW_EVENT_LEFT) {
        printf("left %s\n", nfcgw_uid_format(&tag->uid).text);
    }
    fflush(stdout);
    nfcgw_image_free(image);
}

static enum nfcgw_status watch(const char *name, struct nfcgw_error *error)
{
    struct nfcgw_reader *reader = NULL;
    const struct nfcgw_event *event = NULL;
    enum nfcgw_status status = nfcgw_open(&reader, name, NULL, error);

    if (status != NFCGW_OK)
        return status;
    nfcgw_options_set_cancel(nfcgw_reader_options(reader), &stop);
    signal(SIGINT, request_stop);
    signal(SIGTERM, request_stop);
    while ((status = nfcgw_wait_event(reader, NFCGW_WAIT_FOREVER, &event, error)) == NFCGW_OK)
        print_event(reader, event);
    nfcgw_close(reader);
    return status == NFCGW_ERR_CANCELLED ? NFCGW_OK : status;
}

int main(int argc, char **argv)
{
    struct nfcgw_error error;
    const enum nfcgw_status status = argc > 1 ? watch(argv[1], &error) : list_readers(&error);

    if (status != NFCGW_OK)
        fprintf(stderr, "%s\n", error.message);
    return status == NFCGW_OK ? 0 : 1;
}
