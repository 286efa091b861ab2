#include "family.h"

const struct family global_family = {
    true, GMEM_DISCARDABLE, GlobalAlloc, GlobalReAlloc, GlobalFree,
    GlobalLock, GlobalUnlock, GlobalSize, GlobalFlags, GlobalHandle,
};

const struct family local_family = {
    false, LMEM_DISCARDABLE, LocalAlloc, LocalReAlloc, LocalFree,
    LocalLock, LocalUnlock, LocalSize, LocalFlags, LocalHandle,
};

bool is_moveable_handle(HANDLE object)
{
    return (uintptr_t)object % 16 == 8;
}

void *data_of(HANDLE object)
{
    return is_moveable_handle(object) ? *(void *volatile *)object : object;
}

HANDLE new_object(const struct family *api, UINT flags, SIZE_T size, unsigned tag)
{
    HANDLE object = SUCCEEDS(api->Alloc(flags, size));
    fill(data_of(object), size, tag);
    return object;
}

bool object_is_intact(const struct family *api, HANDLE object, SIZE_T size, unsigned tag)
{
    return api->Size(object) == size && is_filled(data_of(object), size, tag);
}
