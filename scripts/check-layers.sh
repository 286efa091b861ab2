#!/bin/sh
# Fails if a source file imports from a layer above its own, or if files of one folder import each
# other in a circle. Usage: check-layers.sh SOURCE_FOLDER
set -eu
cd "$1"
export LC_ALL=C

# Top to bottom. Names joined by "=" are one level, and may not import each other.
layers='abi win32=os2 diagnostics arena/mod arena/direct arena/fast arena/heap arena/cache arena/central arena/span
    arena/pages collections os'
# The files of these folders must also be free of circles.
ordered='os collections diagnostics arena/cache arena/central arena/span arena/pages'

# Prints "FROM TO" for each path that a module names, both from the root of the crate.
imports() {
    find . -name '*.rs' ! -name lib.rs | sort | while read -r file; do
        sed 's|//.*||; /^#\[cfg(test)\]$/,$d' "$file" | tr '\n' ' ' | sed 's/pub(\(super\|crate\))//g' |
            grep -oE '\b(crate|super)(::[a-z0-9_]+)*(::\{[^;]*\})?' | awk -v file="${file#./}" '
            BEGIN { sub(/\.rs$/, "", file); own = file; sub(/\/mod$/, "", own) }
            {
                names = ""
                if (match($0, /::\{/)) {
                    names = substr($0, RSTART + 3)
                    $0 = substr($0, 1, RSTART - 1)
                }
                count = split($0, parts, "::")
                path = parts[1] == "crate" ? "" : own
                for (i = 1; i <= count; i++)
                    if (parts[i] == "super") sub(/\/?[^\/]*$/, "", path)
                    else if (parts[i] != "crate") path = path (path == "" ? "" : "/") parts[i]
                gsub(/::\{[^}]*\}|::[A-Za-z0-9_]+|[} ]/, "", names)
                count = split(names, parts, ",")
                if (!count) print file, path
                for (i = 1; i <= count; i++)
                    if (parts[i] != "") print file, path (path == "" ? "" : "/") parts[i]
            }'
    done
}

found=$(imports)
status=0
echo "$found" | awk -v layers="$(echo "$layers" | tr '\n' ' ')" '
    function layer(path,    name) {
        for (name in depth)
            if (index(path "/", name "/") == 1) return name
        return path ~ /^arena/ ? "arena/mod" : ""
    }
    BEGIN {
        for (level = split(layers, levels); level > 0; level--)
            for (i = split(levels[level], names, "="); i > 0; i--) depth[names[i]] = level
    }
    { from = layer($1); to = layer($2) }
    from == "" || to == "" || (from != to && depth[to] <= depth[from]) {
        print "FAIL layers: " $1 ".rs imports " $2
        failed = 1
    }
    END { exit failed }' || status=1

for folder in $ordered; do
    echo "$found" | sed -n "s|^$folder/\([a-z0-9_]*\) $folder/\([a-z][a-z0-9_]*\).*|\1 \2|p" | grep -v '^mod ' |
        tsort >/dev/null || { echo "FAIL layers: a circle in $folder"; status=1; }
done
[ "$status" != 0 ] || echo "layers: $(echo "$found" | wc -l) imports run downwards"
exit "$status"
