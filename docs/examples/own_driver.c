/* A driver whose "reader" is a raw dump file: own_driver file:toy.bin */
#include <errno.h>
#include <nfcgw_driver.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>

struct file_reader {
    struct nfcgw_device device;
    uint8_t pages[256][NFCGW_PAGE_SIZE];
    size_t page_count;
};

static enum nfcgw_status file_open(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct file_reader *reader = (struct file_reader *)device;
    struct nfcgw_tag tag = {.uid.length = 7, .family = NFCGW_FAMILY_ULTRALIGHT};
    FILE *file = fopen(device->path, "rb");

    if (file == NULL)
        return nfcgw_fail(call->error, NFCGW_ERR_ABSENT, "%s: %s", device->path, strerror(errno));
    reader->page_count = fread(reader->pages, NFCGW_PAGE_SIZE, 256, file);
    fclose(file);

    /* These sizes are chips that end in PWD and PACK. A file may hold them; a chip reads zeros. */
    const size_t count = reader->page_count;
    if (count == 20 || count == 41 || count == 45 || count == 135 || count == 231)
        memset(reader->pages + count - 2, 0, 2 * sizeof(reader->pages[0]));

    memcpy(tag.uid.bytes, reader->pages[0], 3);
    memcpy(tag.uid.bytes + 3, reader->pages[1], 4);
    nfcgw_device_tag_arrived(device, &tag);
    return NFCGW_OK;
}

static void file_close(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    (void)device, (void)call;
}

/* This tag never leaves. A real driver would listen to its link until a tag comes or goes. */
static enum nfcgw_status file_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   nfcgw_time until)
{
    (void)call;
    while (!nfcgw_device_has_news(device) && nfcgw_now() < until)
        thrd_sleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
    return NFCGW_OK;
}

/* Like a chip's READ: four pages, rolling over at the end. The library detects the roll-over. */
static enum nfcgw_status file_read(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                   struct nfcgw_answer *answer)
{
    const struct file_reader *reader = (struct file_reader *)device;

    (void)tag, (void)count;
    if (first >= reader->page_count)
        return nfcgw_fail(call->error, NFCGW_ERR_REFUSED, "there is no page %u", first);
    for (size_t i = 0; i < 4; i++)
        memcpy(answer->bytes + i * NFCGW_PAGE_SIZE, reader->pages[(first + i) % reader->page_count],
               NFCGW_PAGE_SIZE);
    answer->length = 4 * NFCGW_PAGE_SIZE;
    return NFCGW_OK;
}

static enum nfcgw_status file_write(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    (void)tag, (void)page, (void)bytes;
    return nfcgw_fail(call->error, NFCGW_ERR_UNSUPPORTED, "%s is only read", device->path);
}

static const struct nfcgw_driver file_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "file",
    .description = "a raw dump file",
    .state_size = sizeof(struct file_reader),
    .open = file_open,
    .close = file_close,
    .wait = file_wait,
    .read_pages = file_read,
    .write_page = file_write,
};

int main(int argc, char **argv)
{
    struct nfcgw_options *options = nfcgw_options_new();
    struct nfcgw_error error = {NFCGW_ERR_MEMORY, "out of memory"};
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_image *image = NULL;
    char *json = NULL;

    if (options != NULL && nfcgw_options_add_driver(options, &file_driver, &error) == NFCGW_OK &&
        nfcgw_open(&reader, argc > 1 ? argv[1] : "file:toy.bin", options, &error) == NFCGW_OK &&
        nfcgw_dump(reader, NULL, &image, &error) == NFCGW_OK)
        json = nfcgw_image_json(image);

    const int exit_code = json != NULL ? 0 : 1;
    fprintf(json != NULL ? stdout : stderr, "%s\n", json != NULL ? json : error.message);
    free(json);
    nfcgw_image_free(image);
    nfcgw_close(reader);
    nfcgw_options_free(options);
    return exit_code;
}
