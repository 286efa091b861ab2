#!/bin/sh
# Runs the Windows build of a benchmark, headless, in a prefix of its own.
# Usage: beside-wine.sh PROGRAM
set -eu
command -v wine >/dev/null || { echo "Wine is not installed" && exit; }
WINEPREFIX=$(mktemp -d)
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
unset DISPLAY WAYLAND_DISPLAY
trap 'wineserver -w; rm -rf "$WINEPREFIX"' EXIT
wine wineboot --init >/dev/null 2>&1
wine "$1" "$(wine --version)"
