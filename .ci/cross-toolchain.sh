#!/usr/bin/env bash
# Installs what `make test-i686 test-aarch64 test-musl` need, on Debian for x86-64.
# Prints the settings to run them with: eval "$(.ci/cross-toolchain.sh)".
set -euo pipefail

packages=(
    gcc-i686-linux-gnu g++-i686-linux-gnu libc6-dev-i386-cross libc6-i386 lib32gcc-s1 lib32stdc++6 gcc-mingw-w64-i686
    gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user musl-tools
)
missing=()
for package in "${packages[@]}"; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
if ((${#missing[@]})); then
    sudo=(env)
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq >&2
    "${sudo[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
fi
rustup target add i686-unknown-linux-gnu aarch64-unknown-linux-gnu x86_64-unknown-linux-musl >&2 && exit

# Without rustup's server, Debian's compiler builds `core` from source. It conflicts with an
# installed Rust, so it is only unpacked.
cache=$(realpath -m "${K32MEM_CROSS_CACHE:-build/toolchain}")
if [[ ! -x $cache/rustc ]]; then
    mkdir -p "$cache/debs" && cd "$cache/debs"
    needs() { apt-cache depends "$1" | awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern { print $2 }'; }
    runtime=$(needs libstd-rust-web-dev '^libstd-rust')
    mapfile -t libraries < <(needs "$runtime" '^libllvm')
    apt-get download -qq rustc-web rust-web-src libstd-rust-web-dev "$runtime" "${libraries[@]}" >&2
    for deb in *.deb; do dpkg -x "$deb" "$cache" && rm "$deb"; done
    # shellcheck disable=SC2016 # The wrapper expands these.
    printf '%s\n' '#!/bin/sh' 'usr=${0%/*}/usr' \
        'LD_LIBRARY_PATH=$usr/lib:$usr/lib/x86_64-linux-gnu exec "$usr/bin/rustc" --sysroot "$usr" "$@"' >"$cache/rustc"
    chmod +x "$cache/rustc"
fi
printf 'export RUSTC=%q RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core CARGO_TARGET_DIR=target/debian\n' "$cache/rustc"
