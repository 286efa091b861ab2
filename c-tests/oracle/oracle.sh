#!/bin/sh
# Compares our headers with MinGW's, then runs the suite on Wine.
# Usage: oracle.sh INCLUDE_FOLDER ABSOLUTE_FOLDER_OF_SUITE_EXE [TEXT...]
set -eu
include=$1 out=$2
shift 2
here=$(dirname "$0")

command -v wine >/dev/null || {
    echo "oracle: needs Wine (Debian: wine, wine64)" >&2
    exit 1
}
# Outside the source tree: a prefix links to /, and cargo would follow that link.
WINEPREFIX=$(mktemp -d)
# The overrides stop a new prefix from offering to install .NET and a browser, or adding menus.
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
unset DISPLAY WAYLAND_DISPLAY
# A prefix takes seconds to make and most of a gigabyte to keep.
trap 'wineserver -w; rm -rf "$WINEPREFIX"' EXIT
wine wineboot --init >"$out/wineboot.log" 2>&1

# Usage: compare_layouts FOLDER
compare_layouts() {
    folder=$1
    CC="${CC:-cc} -I$include" sh "$here/layout-program.sh" "$folder" >"$out/layout.c"
    ${CC:-cc} -I"$folder" -I"$include" -I"$here" "$out/layout.c" -o "$out/layout" || return 1
    "$MINGW_CC" -w -D__USE_MINGW_ANSI_STDIO -I"$here" "$out/layout.c" -o "$out/layout.exe" || {
        echo "FAIL layout: a name that MinGW lacks belongs in $here/not-in-mingw.txt"
        return 1
    }
    "$out/layout" >"$out/layout.ours"
    wine "$out/layout.exe" | tr -d '\r' >"$out/layout.mingw"
    if ! diff "$out/layout.ours" "$out/layout.mingw" || [ ! -s "$out/layout.ours" ]; then
        echo "FAIL layout: our headers (<) differ from MinGW's (>)"
        return 1
    fi
    echo "layout: $(wc -l <"$out/layout.ours") constants, types and fields in $folder agree with MinGW's"
}

status=0
compare_layouts "$include" || status=1
compare_layouts port/include || status=1
ran=
for suite in port suite; do
    [ $# -eq 0 ] || wine "$out/$suite.exe" --list "$@" >/dev/null 2>&1 || continue
    ran=yes
    wine "$out/$suite.exe" "$@" >"$out/$suite.log" || status=1
    tr -d '\r' <"$out/$suite.log"
done
[ -n "$ran" ] || { echo "oracle: no case matches" >&2 && status=1; }
exit "$status"
