#!/bin/sh
# build.sh FOLDER PEER: builds FOLDER/libPEER.so from the crates that Cargo.lock pins.
# A peer that cannot be built is reported and left out, so this does not fail.
set -u
here=$(cd "$(dirname "$0")" && pwd) peer=$2
mkdir -p "$1" && folder=$(cd "$1" && pwd) || exit
work=$folder/$peer library=$folder/lib$peer.so

# Downloads the crates if need be, and prints the folder of one.
crate() {
    "${CARGO:-cargo}" metadata --locked --format-version 1 --manifest-path "$here/Cargo.toml" |
        sed -n 's|.*"manifest_path":"\([^"]*/'"$1"'-[^/"]*\)/Cargo.toml".*|\1|p' | grep .
}

# The crate lacks some of mimalloc's CMake files. These are the flags of its Release build.
mimalloc() {
    source=$(crate libmimalloc-sys)/c_src/mimalloc/v3 &&
        "${CC:-cc}" -std=gnu11 -O3 -DNDEBUG -DMI_BUILD_RELEASE -DMI_MALLOC_OVERRIDE -DMI_SHARED_LIB \
            -DMI_SHARED_LIB_EXPORT "$@" -fPIC -fvisibility=hidden -ftls-model=initial-exec \
            -fno-builtin-malloc -I"$source/include" -shared -pthread -o "$library" "$source/src/static.c"
}

# snmalloc TARGET: one of the preloadable libraries of its own CMake project.
snmalloc() {
    source=$(crate snmalloc-sys)/upstream &&
        cmake -S "$source" -B "$work" -DCMAKE_BUILD_TYPE=Release -DSNMALLOC_BUILD_TESTING=OFF &&
        MAKEFLAGS='' cmake --build "$work" --target "$1" &&
        cp "$work/lib$1.so" "$library" &&
        basename "${source%/upstream}" | sed 's/.*-//' >"$library.version" # it cannot be asked
}

rm -rf "$work" "$library"
case $peer in
mimalloc) mimalloc ;;
mimalloc-secure) mimalloc -DMI_SECURE=4 ;;
snmalloc) snmalloc snmallocshim ;;
snmalloc-checks) snmalloc snmallocshim-checks ;;
*) echo "no such peer" && false ;;
esac >"$work.log" 2>&1 || echo "Cannot build $peer, so the benchmark leaves it out: see $work.log" >&2
rm -rf "$work"
