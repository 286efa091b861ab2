#!/bin/sh
# packages.sh BUILD: builds and runs programs against a target's installed tree, tarball and .deb.
# cross.mk makes those, and sets the variables.
# shellcheck disable=SC2046,SC2086 # Compilers, runners and flags are several words.
set -eu
: "${CC:?}" "${TARBALL:?}"
build=$1 checkout=$PWD passed=0
work=$build/package-tests
unset MAKEFLAGS MFLAGS MAKELEVEL LD_LIBRARY_PATH PKG_CONFIG_PATH PKG_CONFIG_SYSROOT_DIR
rm -rf "$work" && mkdir -p "$work/moved" && cd "$work"

# Usage: expect TEXT SOURCE FLAG...
expect() {
    text=$1 source=$2
    shift 2
    $CC -Wall -Wextra -Werror "$checkout/$source" "$@" -o app
    found=$(${K32MEM_TEST_RUNNER:-} ./app)
    [ "$found" = "$text" ] || { echo "FAIL packages: $source $*: $found" && exit 1; }
    passed=$((passed + 1))
}

demo=$(cat "$checkout/examples/expected/editor.txt")
tar -xzf "$TARBALL" -C moved --strip-components=1
for prefix in "$build/installed" "$work/moved"; do
    export PKG_CONFIG_LIBDIR="$prefix/lib/pkgconfig"
    expect "$demo" examples/editor.c $(pkg-config --cflags --libs k32mem)
    expect 'one heap' packaging/indirect_malloc.c $(pkg-config --cflags --libs k32mem-malloc)
    expect "$(cat "$checkout/examples/port/expected.txt")" examples/port/counter.c $(pkg-config --cflags --libs k32mem-port)
done
expect "$demo" examples/editor.c -static $(pkg-config --static --cflags --libs k32mem)
expect loaded cross/loads_port.c -Wl,-rpath,"$work/moved/lib" -ldl

if [ -n "${DEB:-}" ]; then
    dpkg-deb --field "$DEB" Depends | grep -q '^libc6 (>= 2\.[0-9]'
    [ "$(dpkg-deb --field "$DEB" Architecture)" = "$(dpkg-architecture -f -t "$($CC -dumpmachine)" -q DEB_HOST_ARCH)" ]
    dpkg-deb --extract "$DEB" deb
    expect "$demo" examples/editor.c -Ideb/usr/include/k32mem -Ldeb/usr/lib -Wl,-rpath,"$work/deb/usr/lib" -lkernel32
fi

# Usage: cmake_accepts POINTER_BYTES
cmake_accepts() {
    printf 'cmake_minimum_required(VERSION 3.19)\nproject(probe NONE)\nset(CMAKE_SIZEOF_VOID_P %s)\n%s\n' "$1" \
        "find_package(k32mem REQUIRED PATHS \"$work/moved\" NO_DEFAULT_PATH)" >CMakeLists.txt
    cmake -S . -B "cmake-$1" >/dev/null 2>&1
}
bytes=$(echo __SIZEOF_POINTER__ | $CC -E -P -)
if ! cmake_accepts "$bytes" || cmake_accepts $((12 - bytes)); then
    echo "FAIL packages: CMake does not hold projects to pointers of $bytes bytes" && exit 1
fi
echo "$((passed + 1)) passed, 0 failed"
