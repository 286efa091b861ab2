#!/bin/sh
# Compares the libraries and headers with abi.txt, or records them there.
# Usage: abi.sh check|record SCRATCH_FOLDER ABSOLUTE_LIBRARY_FOLDER VERSION
set -eu
action=$1 scratch=$2 lib=$3 version=$4
here=$(dirname "$0")
list=$here/abi.txt
mkdir -p "$scratch"
export LC_ALL=C

compile() { ${CC:-cc} -Wall -Wextra -Werror -Iinclude "$@"; }

# Usage: exports NM_OPTION LIBRARY
exports() {
    ${NM:-nm} "$1" --defined-only "$lib/$2" | awk -v library="$2" 'NF == 3 { print "export", library, $3 }'
}

# Usage: layout LABEL FOLDER HEADER...
layout() {
    label=$1 folder=$2
    shift 2
    {
        printf '#include <%s>\n' "$@"
        printf '#include "layout.h"\nint main(void)\n{\n'
        CC="${CC:-cc} -Iinclude" sh "$here/../scripts/declarations.sh" "$folder" "$@" | awk '
            $1 != "function" && $2 !~ /^K32MEM_VERSION/ { print $1 "(" $2 (NF == 3 ? ", " $3 : "") ")" }'
        echo '}'
    } >"$scratch/layout.c"
    compile -DINCL_PM -DINCL_BASE -I"$folder" -I"$here/../oracle" "$scratch/layout.c" -o "$scratch/layout"
    "$scratch/layout" | sed "s/^/layout $label /"
}

{
    for library in libkernel32.so libk32mem_malloc.so libk32mem_port.so; do
        readelf -d "$lib/$library" | sed -n "s/.*(SONAME).*\[\(.*\)\]/soname $library \1/p"
        exports -D "$library"
    done
    exports -g libkernel32.a
    for header in include/*.h; do echo "header ${header##*/}"; done
    exports -g libk32mem_port.a
    for header in port/include/*.h; do echo "header k32mem-port/${header##*/}"; done
    layout k32mem-port port/include windows.h
    layout windows.h include windows.h windowsx.h intsafe.h tchar.h
    layout os2.h include os2.h
} >"$scratch/unsorted"
sort -u "$scratch/unsorted" >"$scratch/abi.txt"

compile "$here/version.c" -L"$lib" -Wl,-rpath,"$lib" -lkernel32 -o "$scratch/version"
versions=$("$scratch/version")
if [ "$versions" != "${version%%[-+]*} $version $version" ]; then
    echo "FAIL abi: Cargo.toml says $version, but the numbers, K32MEM_VERSION and k32mem_version() say $versions"
    exit 1
fi

comm -23 "$list" "$scratch/abi.txt" | sed 's/^/  gone or changed: /' >"$scratch/lost"
comm -13 "$list" "$scratch/abi.txt" | sed 's/^/  new: /' >"$scratch/new"
cat "$scratch/lost" "$scratch/new"

# A new SONAME is what permits a break.
if [ -s "$scratch/lost" ] && ! grep -q ': soname libkernel32.so ' "$scratch/new"; then
    echo "FAIL abi: this breaks existing programs: undo it, or raise SONAME in build.rs and run make abi"
    exit 1
elif [ "$action" = record ]; then
    cp "$scratch/abi.txt" "$list"
elif [ -s "$scratch/new" ]; then
    echo "FAIL abi: $list is out of date: run make abi"
    exit 1
fi
echo "abi: version $version, and the $(wc -l <"$list") lines of $list hold"
