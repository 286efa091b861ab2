#!/bin/sh
# Tries each way in as a user would, outside the checkout. The clone holds only what is committed.
# Usage: test.sh DEB TARBALL VERSION ALIAS...
set -eu
deb=$1 tarball=$2 version=$3
shift 3
aliases=$* checkout=$PWD cargo=${CARGO:-cargo}
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
# Neither the calling make nor an installed copy may help.
unset MAKEFLAGS MFLAGS MAKELEVEL BUILD PROFILE PREFIX DESTDIR CARGO_TARGET_DIR
unset LD_LIBRARY_PATH PKG_CONFIG_PATH PKG_CONFIG_SYSROOT_DIR
cd "$scratch"

fail() {
    echo "FAIL packages: $*" >&2
    exit 1
}

quietly() {
    log=$(mktemp "$scratch/log.XXXXXX")
    "$@" >"$log" 2>&1 || { cat "$log" >&2 && fail "$*"; }
}

# Usage: compile SOURCE PKG_CONFIG_NAME
compile() {
    flags=$(pkg-config --cflags --libs "$2")
    # shellcheck disable=SC2086 # The flags are several words.
    ${CC:-cc} -Wall -Wextra -Werror -Wl,--as-needed "$checkout/$1" $flags -o app
}

# Usage: expect FILE PROGRAM
expect() {
    (cd / && "$scratch/$2") >output || fail "$2 ended with status $?"
    diff -u "$checkout/$1" output || fail "$2 printed the wrong text"
}

# Usage: try_pkg_config PREFIX
try_pkg_config() {
    export PKG_CONFIG_LIBDIR="$1/lib/pkgconfig"
    pkg-config --exact-version="$version" k32mem k32mem-malloc k32mem-port || fail "$1: not version $version"
    compile examples/editor.c k32mem
    expect examples/expected/editor.txt app
    loaded=$(ldd app | awk '$1 ~ /^libkernel32/ { print $3 }')
    [ "$(realpath "$loaded")" = "$(realpath "$1/lib/libkernel32.so")" ] || fail "$1: the demo loads $loaded"
    for alias in $aliases; do
        [ "$(realpath "$1/lib/$alias")" = "$(realpath "$loaded")" ] || fail "$1: $alias leads elsewhere"
    done
    compile packaging/indirect_malloc.c k32mem
    [ "$(./app)" = "two heaps" ] || fail "$1: k32mem replaced malloc"
    compile packaging/indirect_malloc.c k32mem-malloc
    [ "$(./app)" = "one heap" ] || fail "$1: k32mem-malloc did not replace malloc"
    compile examples/port/counter.c k32mem-port
    expect examples/port/expected.txt app
    if compile examples/port/counter.c k32mem 2>/dev/null; then fail "$1: k32mem declares the port's calls"; fi
}

# Usage: try_cmake PREFIX
try_cmake() {
    rm -rf cmake
    quietly cmake -S "$checkout/examples/cmake" -B cmake -DCMAKE_PREFIX_PATH="$1" \
        -DCMAKE_EXE_LINKER_FLAGS=-Wl,--as-needed
    grep -qxF "k32mem_DIR:PATH=$1/lib/cmake/k32mem" cmake/CMakeCache.txt || fail "CMake passed over $1"
    quietly cmake --build cmake
    expect examples/cmake/expected.txt cmake/words_shared
    expect examples/cmake/expected.txt cmake/words_static
    expect examples/cmake/expected-malloc.txt cmake/words_malloc
    readelf -d cmake/words_shared | grep -q libkernel32 || fail "$1: k32mem::shared is not shared"
    if readelf -d cmake/words_static | grep -q libkernel32; then fail "$1: k32mem::static is not static"; fi

    rm -rf cmake
    quietly cmake -S "$checkout/examples/port" -B cmake -DCMAKE_PREFIX_PATH="$1"
    quietly cmake --build cmake
    expect examples/port/expected.txt cmake/counter_shared
    expect examples/port/expected.txt cmake/counter_static
    if readelf -d cmake/counter_static | grep -q 'libk32mem\|libkernel32'; then fail "$1: k32mem::port_static is not static"; fi
}

# Usage: cmake_finds PREFIX REQUEST
cmake_finds() {
    rm -rf probe && mkdir probe
    printf 'cmake_minimum_required(VERSION 3.19)\nproject(probe NONE)\nfind_package(k32mem %s REQUIRED PATHS "%s" NO_DEFAULT_PATH)\n' \
        "$2" "$1" >probe/CMakeLists.txt
    cmake -S probe -B probe/build >/dev/null 2>&1
}

# The two cargo builds take most of the time, so they run beside the rest.
git clone --quiet "file://$checkout" clone
quietly make -C clone &
building=$!
(
    cd clone
    # Built where it is unpacked, as a user's copy is: the checkout's flags do not reach there.
    quietly "$cargo" package --locked --no-verify --target-dir "$scratch/crate"
    cd "$scratch/crate"
    tar -xzf "package/k32mem-$version.crate"
    cd "k32mem-$version"
    quietly "$cargo" build --locked
    quietly "$cargo" check --locked --tests
) &
packaging=$!

dpkg-deb --field "$deb" Depends | grep -q '^libc6 (>= ' || fail "the .deb does not depend on libc6"
if dpkg-deb --contents "$deb" | grep -v ' root/root '; then fail "the .deb has files that are not root's"; fi
dpkg-deb --extract "$deb" deb
(
    # These stand in for being at /usr.
    export PKG_CONFIG_SYSROOT_DIR="$scratch/deb" LD_LIBRARY_PATH="$scratch/deb/usr/lib"
    try_pkg_config "$scratch/deb/usr"
)
try_cmake "$scratch/deb/usr"
echo "packages: the .deb works through pkg-config and CMake"

mkdir moved
tar -xzf "$tarball" -C moved --strip-components=1
try_pkg_config "$scratch/moved"
try_cmake "$scratch/moved"
for request in "$version EXACT" "0...$version"; do
    cmake_finds "$scratch/moved" "$request" || fail "CMake refuses version $request"
done
for request in "$version.1" 999 "0...<$version"; do
    if cmake_finds "$scratch/moved" "$request"; then fail "CMake accepts version $request"; fi
done
echo "packages: the tarball works through pkg-config and CMake"

wait "$building"
# As under sudo, there is no cargo to run.
mkdir -p prefix/lib
echo kept >prefix/lib/libother.so
quietly make -C clone install PREFIX="$scratch/prefix" CARGO=absent-cargo
try_pkg_config "$scratch/prefix"
try_cmake "$scratch/prefix"
quietly make -C clone uninstall PREFIX="$scratch/prefix" CARGO=absent-cargo
left=$(find prefix ! -type d -o -name '*k32mem*')
[ "$left" = prefix/lib/libother.so ] || fail "uninstall should leave only libother.so, but left: $left"

quietly make -C clone install DESTDIR="$scratch/staging area" PREFIX="$scratch/final"
[ ! -e final ] || fail "install wrote outside DESTDIR"
grep -qxF "prefix=$scratch/final" "staging area$scratch/final/lib/pkgconfig/k32mem.pc" || fail "wrong prefix under DESTDIR"
quietly make -C clone uninstall DESTDIR="$scratch/staging area" PREFIX="$scratch/final"
[ -z "$(find 'staging area' ! -type d)" ] || fail "uninstall left files under DESTDIR"
echo "packages: a clone installs, works and uninstalls"

wait "$packaging"
echo "packages: the crate builds, and its unit tests compile"

touch clone/src/lib.rs
if make -C clone install PREFIX="$scratch/prefix" CARGO=absent-cargo >/dev/null 2>&1; then
    fail "without cargo, install took a library older than its source"
fi
