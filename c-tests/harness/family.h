/* The Global and Local calls behind one table, so that a case can run against each. */
#ifndef FAMILY_H
#define FAMILY_H

#include "support.h"

/* FIXED, MOVEABLE, ZEROINIT, MODIFY and DISCARDED have one value in both families. */
struct family {
    bool is_global;
    UINT discardable;
    HANDLE (WINAPI *Alloc)(UINT, SIZE_T);
    HANDLE (WINAPI *ReAlloc)(HANDLE, SIZE_T, UINT);
    HANDLE (WINAPI *Free)(HANDLE);
    LPVOID (WINAPI *Lock)(HANDLE);
    BOOL (WINAPI *Unlock)(HANDLE);
    SIZE_T (WINAPI *Size)(HANDLE);
    UINT (WINAPI *Flags)(HANDLE);
    HANDLE (WINAPI *Handle)(LPCVOID);
};

extern const struct family global_family, local_family;

/* Like TEST, but defines NAME_global and NAME_local. The body finds its calls in `api`. */
#define FAMILY_TEST(...) DEFINE_FAMILY_CASES(__VA_ARGS__, )
#define DEFINE_FAMILY_CASES(id, ...) \
    static void both_##id(const struct family *api); \
    DEFINE_CASE(id##_global, __VA_ARGS__) { both_##id(&global_family); } \
    DEFINE_CASE(id##_local, __VA_ARGS__) { both_##id(&local_family); } \
    static void both_##id(const struct family *api)

/* Where an object's bytes are, found without changing its lock count. */
void *data_of(HANDLE object);
/* A fixed block or an unlocked moveable object that holds the tag's pattern. */
HANDLE new_object(const struct family *api, UINT flags, SIZE_T size, unsigned tag);
/* Whether an object has that size and holds that pattern. */
bool object_is_intact(const struct family *api, HANDLE object, SIZE_T size, unsigned tag);
bool is_moveable_handle(HANDLE object);

#endif
