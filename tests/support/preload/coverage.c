/* Linked into the programs of `make coverage`, to save gcov's counts however a process ends. */
#include <dlfcn.h>
#include <stdlib.h>

static void end_oom(void)
{
    void (*end)(void) = NULL;

    *(void **)&end = dlsym(RTLD_DEFAULT, "shortage_end");
    if (end != NULL)
        end();
}

__attribute__((constructor)) static void begin(void)
{
    atexit(end_oom);
}

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*): the names are gcov's and the linker's. */
void __gcov_dump(void);
_Noreturn void __real__exit(int code);
_Noreturn void __wrap__exit(int code);
int __real_raise(int number);
int __wrap_raise(int number);

/* The gateway's workers end with _exit. */
void __wrap__exit(int code)
{
    end_oom();
    __gcov_dump();
    __real__exit(code);
}

/* An interrupted command ends with raise. */
int __wrap_raise(int number)
{
    __gcov_dump();
    return __real_raise(number);
}
/* NOLINTEND(*-reserved-identifier,cert-dcl*) */
