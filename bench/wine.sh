#!/bin/sh
# Runs the Windows worker that lies beside this script, headless, in a prefix of its own.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
export WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
unset DISPLAY WAYLAND_DISPLAY
case $1 in
--identify)
    test -f "$here/worker-win32.exe"
    version=$(wine --version)
    printf 'kernel32.dll\t%s\n' "$version"
    exit
    ;;
# Outside the source tree: a prefix links to /, and cargo would follow that link.
--start) mktemp -d >"$here/wine-prefix" ;;
esac
WINEPREFIX=$(cat "$here/wine-prefix")
export WINEPREFIX
case $1 in
--start) exec wine wineboot --init ;;
--wait) wineserver -w && rm -rf "$WINEPREFIX" "$here/wine-prefix" ;;
*) exec wine "$here/worker-win32.exe" "$@" ;;
esac
