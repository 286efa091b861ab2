# Checks Markdown pages. Run it from the project's root: awk -f check.awk PAGE...
#
# - A block of C, C++, C#, Python or CMake directly follows `<!-- from PATH -->`.
# - Any block so marked is a run of whole lines of that file, apart from indentation.
# - A relative link leads to a file, and its #fragment to a heading.

function fail(line, message) {
    print "FAIL docs: " page ":" line ": " message
    failed = 1
}

function trim(text) {
    gsub(/^[ \t]+|[ \t\r]+$/, "", text)
    return text
}

function exists(path, option) {
    return path !~ /'/ && system("test " option " '" path "'") == 0
}

# The file's lines without indentation, each between newlines.
function contents(path,    line, text) {
    if (!(path in cache)) {
        # Another spelling of the name, so that the page being checked can be read as well.
        while ((getline line < ("./" path)) > 0)
            text = text trim(line) "\n"
        close("./" path)
        cache[path] = "\n" text
    }
    return cache[path]
}

function has_heading(path, anchor,    lines, count, i, fenced, name) {
    count = split(contents(path), lines, "\n")
    for (i = 1; i <= count; i++) {
        if (lines[i] ~ /^(```|~~~)/)
            fenced = !fenced
        name = tolower(lines[i])
        if (fenced || !sub(/^#+ +/, "", name))
            continue
        gsub(/[^a-z0-9_ -]/, "", name)
        gsub(/ /, "-", name)
        if (name == anchor)
            return 1
    }
    return 0
}

function check_link(link,    parts, path) {
    sub(/ .*/, "", link)
    if (link ~ /^[a-z]+:/)
        return
    links++
    split(link, parts, "#")
    path = parts[1] == "" ? page : folder parts[1]
    if (!exists(path, "-e"))
        fail(FNR, "no file for the link " link)
    else if (parts[2] != "" && path ~ /\.md$/ && !has_heading(path, parts[2]))
        fail(FNR, "no heading for the link " link)
}

function check_block() {
    if (source == "") {
        if (language ~ /^(c|cpp|c\+\+|csharp|cs|c#|python|py|cmake)$/)
            fail(opened, "this " language " block needs <!-- from PATH --> on the line before")
    } else if (!exists(source, "-f"))
        fail(opened, "no file " source)
    else if (block !~ /[^\n]/ || !index(contents(source), "\n" block))
        fail(opened, "this block is not in " source)
    else
        blocks++
}

function end_page() {
    if (fence != "")
        fail(opened, "this block is never closed")
    fence = marker = ""
}

FNR == 1 {
    end_page()
    page = folder = FILENAME
    sub(/[^\/]*$/, "", folder)
}

{ text = trim($0) }

fence != "" {
    if (index(text, fence) == 1 && text ~ /^[`~]+$/) {
        check_block()
        fence = ""
    } else
        block = block text "\n"
    next
}

match(text, /^(```+|~~~+)/) {
    fence = substr(text, 1, RLENGTH)
    language = tolower(trim(substr(text, RLENGTH + 1)))
    sub(/[ ,].*/, "", language)
    source = marker
    opened = FNR
    block = marker = ""
    next
}

{
    marker = text ~ /^<!-- from [^ ]+ -->$/ ? $3 : ""
    gsub(/`[^`]*`/, "", text)
    if (text ~ /^\[[^]^]+\]: /)
        check_link(trim(substr(text, index(text, "]:") + 2)))
    while (match(text, /\]\([^)]*\)/)) {
        target = substr(text, RSTART + 2, RLENGTH - 3)
        text = substr(text, RSTART + RLENGTH)
        check_link(target)
    }
}

END {
    end_page()
    if (!failed)
        print "docs: " blocks + 0 " quoted blocks match their files, and " links + 0 " links resolve"
    exit failed
}
