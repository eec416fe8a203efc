/* Pages or blocks from the first on, with no header. */
#include "base/error.h"
#include "tag/formats/writer.h"

enum nfcgw_status write_raw(struct draft *draft)
{
    unsigned count = 0;

    TRY(writer_unmarked_count(draft, &count));
    fwrite(draft->image->bytes, image_page_size(draft->image), count, draft->out);
    return NFCGW_OK;
}
