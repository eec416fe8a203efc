#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/test.h"

SUITE(file);

Test(file, replacing_follows_a_link_and_keeps_the_mode)
{
    const struct path target = scratch_file("target", "old");
    const struct path link = scratch_path("link");
    struct nfcgw_error error;
    struct contents contents;
    struct stat status;

    umask(0022); /* would clear the group's write bit on a newly created file */
    CHECK(chmod(target.text, 0660) == 0 && symlink(target.text, link.text) == 0);
    CHECK_OK(file_replace_line(link.text, strdup("new"), 0644, &error), error);
    CHECK_OK(file_read(&contents, target.text, &error), error);
    CHECK_TEXT((const char *)contents.bytes, "new\n");
    free(contents.bytes);
    CHECK(stat(target.text, &status) == 0);
    CHECK_EQ(status.st_mode & 0777, 0660);
}

Test(file, missing_and_oversized_files_are_refused)
{
    const struct path large = scratch_file("large", "");
    struct nfcgw_error error;
    struct contents contents;

    CHECK_STATUS(file_read(&contents, scratch_path("none").text, &error), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, "No such file");
    CHECK(truncate(large.text, FILE_SIZE_MAX + 1) == 0);
    CHECK_STATUS(file_read(&contents, large.text, &error), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, "1 MiB");
}

Test(file, directories_come_with_their_parents)
{
    const struct path path = scratch_path("a/b/c");
    struct nfcgw_error error;

    CHECK_OK(directory_make(path.text, 0700, &error), error);
    CHECK(access(path.text, W_OK) == 0);
}

Test(file, a_relative_xdg_directory_is_ignored)
{
    struct nfcgw_error error;
    char path[PATH_MAX];

    setenv("HOME", "/home/user", 1);
    setenv("XDG_STATE_HOME", "state", 1);
    CHECK_OK(xdg_path(path, XDG_STATE, "nfcgw", &error), error);
    CHECK_TEXT(path, "/home/user/.local/state/nfcgw");
}

Test(file, a_dangling_link_is_followed)
{
    const struct path link = scratch_path("link");
    struct nfcgw_error error;

    CHECK(symlink("target", link.text) == 0);
    CHECK_OK(file_replace_line(link.text, strdup("new"), 0644, &error), error);
    CHECK(access(scratch_path("target").text, F_OK) == 0);
}

Test(file, an_open_descriptor_is_appended_to)
{
    const struct path log = scratch_file("log", "old\n");
    const int fd = open(log.text, O_WRONLY | O_APPEND);
    struct nfcgw_error error;
    struct contents contents;
    char path[PATH_MAX];

    CHECK_OK(path_format(path, &error, "/dev/fd/%d", fd), error);
    CHECK_OK(file_replace_line(path, strdup("new"), 0644, &error), error);
    CHECK_OK(file_read(&contents, log.text, &error), error);
    CHECK_TEXT((const char *)contents.bytes, "old\nnew\n");
    free(contents.bytes);
    close(fd);
}
