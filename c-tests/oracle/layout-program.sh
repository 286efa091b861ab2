#!/bin/sh
# Writes a program that prints every constant, type and field of our Windows headers.
# Usage: layout-program.sh INCLUDE_FOLDER
set -eu
include=$1
here=$(dirname "$0")

set --
for header in "$include"/*.h; do
    case ${header##*/} in
    os2.h | k32mem_* | [[:upper:]]*) ;; # MinGW has neither of the first, and only one spelling of each name.
    intrin.h | ntsecapi.h | io.h) ;; # The port's: they add nothing, or Linux's flags.
    *) set -- "$@" "${header##*/}" ;;
    esac
done
printf '#include <%s>\n' windows.h "$@"
printf '#include "layout.h"\nint main(void)\n{\n'
sh "$here/../scripts/declarations.sh" "$include" windows.h "$@" | LC_ALL=C sort -u | awk '
    NR == FNR { absent[$1] = 1; next }
    $2 ~ /^(WINAPI_FAMILY|WINAPI_PARTITION_|NTDDI_VERSION$)/ { next } # MinGW has its own numbers.
    $1 == "function" || $2 ~ /^K32MEM_/ || $3 ~ /^K32MEM_/ || $2 in absent { next }
    { print $1 "(" $2 (NF == 3 ? ", " $3 : "") ")" }
' "$here/not-in-mingw.txt" -
echo '}'
