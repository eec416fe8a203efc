// from_cxx READER, or from_cxx --load FILE: uses the names that are both a struct and a function.
#include <cstdio>
#include <nfcgw_driver.h>

int main(int argc, char **argv)
{
    nfcgw_reader *reader = nullptr;
    nfcgw_image *image = nullptr;
    nfcgw_error error{};
    nfcgw_tags tags;
    nfcgw_uid uid;

    if (argc == 3 && nfcgw_image_load(&image, argv[2], &error) == NFCGW_OK)
        std::printf("%zu\n", nfcgw_image_page_size(image));
    else if (argc == 2 && nfcgw_open(&reader, argv[1], nullptr, &error) == NFCGW_OK &&
             nfcgw_tags(reader, &tags, &error) == NFCGW_OK &&
             nfcgw_uid(reader, &uid, &error) == NFCGW_OK &&
             nfcgw_info(reader, nullptr, &image, &error) == NFCGW_OK)
        std::printf("%zu tag, %d bytes of UID, %zu bytes in a page\n", tags.count, uid.length,
                    nfcgw_image_page_size(image));
    else
        std::puts(error.message);
    nfcgw_image_free(image);
    nfcgw_close(reader);
}
