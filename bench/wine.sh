#!/bin/sh
# Runs the Windows worker that lies beside this script, headless, in a prefix of its own.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
export WINEPREFIX="$here/wine" WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
unset DISPLAY WAYLAND_DISPLAY
case $1 in
--identify)
    test -f "$here/worker-win32.exe"
    version=$(wine --version)
    printf 'kernel32.dll\t%s\n' "$version"
    ;;
--start) exec wine wineboot --init ;;
--wait) exec wineserver -w ;;
*) exec wine "$here/worker-win32.exe" "$@" ;;
esac
