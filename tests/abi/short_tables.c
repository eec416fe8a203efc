/*
 * short_tables TRACE: a driver for the released headers. An unreadable page follows each of its
 * two tables, so the program crashes if the library reads past the end of either.
 */
#include <nfcgw_driver.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static const void *copy_before_guard_page(const void *table, size_t size)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    uint8_t *pages =
        mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (pages == MAP_FAILED || mprotect(pages + page, page, PROT_NONE) != 0)
        abort();
    return memcpy(pages + page - size, table, size);
}

static enum nfcgw_status link_send(struct nfcgw_link *link, const struct nfcgw_call *call,
                                   const uint8_t *bytes, size_t length)
{
    (void)link, (void)call;
    fwrite(bytes, 1, length, stdout);
    return NFCGW_OK;
}

static void link_close(struct nfcgw_link *link)
{
    (void)link;
    puts(", closed");
}

static enum nfcgw_status connect_link(struct nfcgw_link **link, const char *path,
                                      const struct nfcgw_call *call)
{
    static struct nfcgw_link only;
    const struct nfcgw_link_ops ops = {.send = link_send, .close = link_close};

    (void)path, (void)call;
    only.ops = copy_before_guard_page(&ops, sizeof(ops));
    *link = &only;
    return NFCGW_OK;
}

static enum nfcgw_status open_device(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    return device->link->ops->send(device->link, call, (const uint8_t *)"sent", strlen("sent"));
}

static void close_device(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    (void)device, (void)call;
}

static enum nfcgw_status wait_for_tags(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       nfcgw_time until)
{
    (void)device, (void)call, (void)until;
    return NFCGW_OK;
}

static enum nfcgw_status read_pages(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer)
{
    (void)device, (void)call, (void)tag, (void)first, (void)count, (void)answer;
    return NFCGW_ERR_TAG_LOST;
}

static enum nfcgw_status write_page(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    (void)device, (void)call, (void)tag, (void)page, (void)bytes;
    return NFCGW_ERR_TAG_LOST;
}

int main(int argc, char **argv)
{
    const struct nfcgw_driver driver = {
        .abi = NFCGW_DRIVER_ABI,
        .name = "short",
        .state_size = sizeof(struct nfcgw_device),
        .connect = connect_link,
        .open = open_device,
        .close = close_device,
        .wait = wait_for_tags,
        .read_pages = read_pages,
        .write_page = write_page,
    };
    struct nfcgw_options *options = nfcgw_options_new();
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_error error;
    struct nfcgw_uid uid;

    if (argc != 2 || options == NULL)
        abort();
    nfcgw_options_set_trace(options, argv[1]);
    nfcgw_options_set_wait(options, 0);
    if (nfcgw_options_add_driver(options, copy_before_guard_page(&driver, sizeof(driver)),
                                 &error) == NFCGW_OK &&
        nfcgw_open(&reader, "short", options, &error) == NFCGW_OK)
        printf(", %s", nfcgw_status_name(nfcgw_uid(reader, &uid, &error)));
    else
        puts(error.message);
    nfcgw_close(reader);
    nfcgw_options_free(options);
    return 0;
}
