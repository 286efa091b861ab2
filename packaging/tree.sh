#!/bin/sh
# Puts the installed files in place or removes them, from one list so that the two cannot disagree.
# Usage: tree.sh install|relocatable|uninstall DESTDIR PREFIX
# packaging.mk sets the variables.
set -eu
: "${VERSION:?}" "${SONAME:?}" "${MALLOC_SONAME:?}" "${PORT_SONAME:?}" "${ALIASES:?}" "${BUILT:?}"
action=$1 prefix=${3%/}
case $3 in /*) ;; *) prefix=$PWD/$prefix ;; esac
root=$2$prefix
umask 022

# Programs find the library without ldconfig or LD_LIBRARY_PATH, wherever it was put.
rpath="-Wl,-rpath,\${libdir} "
[ "$prefix" != /usr ] || rpath=
# Escaped once for pkg-config and once for sed.
pc_prefix=$(printf '%s\n' "$prefix" | sed 's/[ #]/\\&/g; s/[\\&|]/\\&/g')
[ "$action" != relocatable ] || pc_prefix="\${pcfiledir}/../.."

# Usage: entry program|data|link|template SOURCE FOLDER [NAME]
entry() {
    target=$root/$3/${4:-${2##*/}}
    # Writing over a library would change it under the programs that have it loaded.
    rm -f "$target"
    [ "$action" != uninstall ] || return 0
    mkdir -p "$root/$3"
    case $1 in
    program) install -m 755 "$2" "$target" ;;
    data) install -m 644 "$2" "$target" ;;
    link) ln -s "$2" "$target" ;;
    template)
        # An ELF file's fifth byte is 1 for 32 bits and 2 for 64.
        bytes=$(($(od -An -j4 -N1 -tu1 "$BUILT/$SONAME") * 4))
        sed -e "s|@PREFIX@|$pc_prefix|; s|@RPATH@|$rpath|; s|@VERSION@|$VERSION|" \
            -e "s|@POINTER_BYTES@|$bytes|; s|@POINTER_BITS@|$((bytes * 8))|" \
            -e "s|@SONAME@|$SONAME|; s|@MALLOC_SONAME@|$MALLOC_SONAME|; s|@PORT_SONAME@|$PORT_SONAME|" \
            "$2.in" >"$target"
        ;;
    esac
}

entry program "$BUILT/$SONAME" lib
entry program "$BUILT/$MALLOC_SONAME" lib
entry program "$BUILT/$PORT_SONAME" lib
entry data "$BUILT/libkernel32.a" lib
entry data "$BUILT/libk32mem_port.a" lib
entry link "$PORT_SONAME" lib libk32mem_port.so
entry link "$MALLOC_SONAME" lib libk32mem_malloc.so
for name in libkernel32.so $ALIASES; do entry link "$SONAME" lib "$name"; done
for header in include/*.h; do entry data "$header" include/k32mem; done
for header in port/include/*.h; do entry data "$header" include/k32mem-port; done
entry template packaging/k32mem.pc lib/pkgconfig
entry template packaging/k32mem-port.pc lib/pkgconfig
entry template packaging/k32mem-malloc.pc lib/pkgconfig
entry template packaging/k32memConfig.cmake lib/cmake/k32mem
entry template packaging/k32memConfigVersion.cmake lib/cmake/k32mem

case $action in
install) echo "installed k32mem $VERSION in $root" ;;
uninstall)
    # The other folders are shared with other software.
    for folder in "$root/include/k32mem" "$root/include/k32mem-port" "$root/lib/cmake/k32mem"; do
        [ ! -d "$folder" ] || rmdir --ignore-fail-on-non-empty "$folder"
    done
    ;;
esac
