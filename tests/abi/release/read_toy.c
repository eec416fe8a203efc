/* Prints the name of the toy on a reader: read_toy toypad, or read_toy sl500:/dev/ttyUSB0 */
#include <nfcgw.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    struct nfcgw_reader *reader = NULL;
    struct nfcgw_image *image = NULL;
    struct nfcgw_error error;
    enum nfcgw_status status = nfcgw_open(&reader, argc > 1 ? argv[1] : "toypad", NULL, &error);

    if (status == NFCGW_OK)
        status = nfcgw_info(reader, NULL, &image, &error);
    if (status == NFCGW_OK) {
        const struct nfcgw_toy toy = nfcgw_image_toy(image);

        printf("%s %s\n", nfcgw_uid_format(nfcgw_image_uid(image)).text,
               toy.name != NULL ? toy.name : "(no known toy)");
    } else {
        fprintf(stderr, "%s\n", error.message);
    }
    nfcgw_image_free(image);
    nfcgw_close(reader);
    return status == NFCGW_OK ? 0 : 1;
}
