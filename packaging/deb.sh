#!/bin/sh
# Makes a Debian package of the tree in WORK_FOLDER/debian/k32mem.
# Usage: deb.sh WORK_FOLDER VERSION ARCHITECTURE OUTPUT
set -eu
work=$1 version=$2 architecture=$3 output=$4
tree=$work/debian/k32mem
umask 022

# A fresh clone may have no identity configured; its last commit always has one.
if name=$(git config user.name) && email=$(git config user.email); then
    maintainer="$name <$email>"
else
    maintainer=$(git log -1 --format='%an <%ae>')
fi

mkdir -p "$tree/DEBIAN" "$tree/usr/share/doc/k32mem/docs"
install -m 644 README.md "$tree/usr/share/doc/k32mem"
install -m 644 docs/*.md "$tree/usr/share/doc/k32mem/docs"

for library in "$tree"/usr/lib/*.so.*; do
    ${STRIP:-strip} --strip-debug "$library"
    chmod 644 "$library"
    file=${library##*/}
    echo "${file%.so.*} ${file##*.so.} k32mem (>= $version)"
done >"$tree/DEBIAN/shlibs"
echo 'activate-noawait ldconfig' >"$tree/DEBIAN/triggers"

if [ "$architecture" = "$(dpkg --print-architecture)" ]; then
    # dpkg-shlibdeps insists on the layout of a source package.
    printf 'Source: k32mem\n\nPackage: k32mem\nArchitecture: any\n' >"$work/debian/control"
    depends=$(cd "$work" && dpkg-shlibdeps -O -xk32mem debian/k32mem/usr/lib/*.so.*)
else
    # dpkg knows nothing of another machine's libraries. Ours need only glibc.
    newest=$(readelf -V "$tree"/usr/lib/*.so.* | sed -n 's/.*Name: GLIBC_\([0-9][0-9.]*\).*/\1/p' | sort -V | tail -n 1)
    depends="libc6 (>= ${newest:?})"
fi

cat >"$tree/DEBIAN/control" <<END
Package: k32mem
Version: $version
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du -sk "$tree/usr" | cut -f 1)
Depends: ${depends#shlibs:Depends=}
Suggests: libc6-dev, pkg-config, cmake
Section: libs
Priority: optional
Description: kernel32's memory API for Linux
 HeapAlloc, GlobalAlloc, LocalAlloc, VirtualAlloc and the OS/2 heap as shared
 and static libraries, with headers, pkg-config and CMake files. One opt-in
 library puts malloc on the same process heap, and another has the locks,
 clocks and plain files that memory code uses.
END
(cd "$tree" && find usr -type f -exec md5sum {} + | sort -k 2) >"$tree/DEBIAN/md5sums"
dpkg-deb --root-owner-group --build "$tree" "$output"
