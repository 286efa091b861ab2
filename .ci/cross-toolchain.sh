#!/usr/bin/env bash
# Installs what `make test-i686 test-aarch64 test-musl` need, on Debian for x86-64.
set -euo pipefail

packages=(
    gcc-i686-linux-gnu g++-i686-linux-gnu libc6-dev-i386-cross libc6-i386 lib32gcc-s1 lib32stdc++6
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
rustup target add i686-unknown-linux-gnu aarch64-unknown-linux-gnu x86_64-unknown-linux-musl >&2
