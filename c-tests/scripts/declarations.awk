# Reads the output of `cc -E -dD` and lists what the files under `folder` declare:
#
#     function NAME     a function that the library must define
#     constant NAME     an enumerator, or a macro that stands for a number
#     type NAME         a typedef of a complete type
#     field TYPE PATH   a member of a structure or union, such as u.LowPart

/^# [0-9]+ "/ { ours = index($3, "\"" folder) == 1 && $3 !~ /k32mem_try\.h/; next }
!ours { next }
$1 == "#define" && $2 !~ /\(/ { name = $2; $1 = $2 = ""; macro_body[name] = $0; next }
$1 == "#undef" { delete macro_body[$2] }
/^#/ { next }
{
    gsub(/"[^"]*"/, "")
    gsub(/[^A-Za-z0-9_ \t]/, " & ")
    for (i = 1; i <= NF; i++)
        token[++tokens] = $i
}

END {
    at = 1
    while (at <= tokens)
        declaration("")
    for (name in macro_body)
        if (is_number(name, 0))
            print "constant", name
    for (name in is_type) {
        if ((name in record_of) && !(record_of[name] in members))
            continue
        print "type", name
        if (name in record_of)
            print_fields(name, "", record_of[name])
    }
}

# Whether a macro holds a number, itself or through other macros.
function is_number(name, depth,    words, count, i) {
    if (!(name in macro_body) || depth > 16 || macro_body[name] ~ /"|__attribute__/)
        return 0
    count = split(macro_body[name], words, /[^A-Za-z0-9_]+/)
    for (i = 1; i <= count; i++)
        if (words[i] ~ /^([0-9]|sizeof$)/ || is_number(words[i], depth + 1))
            return 1
    return 0
}

function print_fields(type, prefix, record,    names, count, i) {
    count = split(members[record], names, " ")
    for (i = 1; i <= count; i++) {
        if (names[i] !~ /^@/)
            print "field", type, prefix names[i]
        if ((record, names[i]) in inner)
            print_fields(type, names[i] ~ /^@/ ? prefix : prefix names[i] ".", inner[record, names[i]])
    }
}

# Steps over one token, or over a whole group if the token opens one.
function step(    depth) {
    do {
        depth += (token[at] ~ /^[({[]$/) - (token[at] ~ /^[])}]$/)
        at++
    } while (depth > 0 && at <= tokens)
}

# Reads `struct`, `union` or `enum` with its tag and body, and returns a key for its members.
function tagged_type(    keyword, key) {
    keyword = token[at++]
    while (token[at] == "__attribute__") { at++; step() }
    key = token[at] == "{" ? "@" at : keyword "-" token[at++]
    if (token[at] == "{") {
        members[key] = ""
        for (at++; at <= tokens && token[at] != "}";)
            if (keyword == "enum")
                enumerator()
            else
                declaration(key)
        at++
    }
    return key
}

function enumerator() {
    print "constant", token[at]
    while (at <= tokens && token[at] !~ /^[,}]$/)
        step()
    at += token[at] == ","
}

# Reads one declaration: at file level if `parent` is empty, else as a member of that record.
function declaration(parent,    storage, record, typed, name, plain) {
    for (; at <= tokens; at++) {
        if (token[at] ~ /^(typedef|static|extern)$/)
            storage = token[at]
        else if (token[at] == "__attribute__") {
            at++; step(); at--
        } else if (token[at] ~ /^(struct|union|enum)$/) {
            record = tagged_type(); typed = 1; at--
        } else if (token[at] ~ /^(void|char|short|int|long|float|double|signed|unsigned)$/)
            typed = 1
        else if (token[at] ~ /^(const|volatile|inline|__inline__|__extension__|_Noreturn)$/)
            continue
        else if (typed)
            break
        else {
            typed = 1
            if (token[at] in record_of)
                record = record_of[token[at]]
        }
    }
    if (parent != "" && token[at] == ";")
        add_member(parent, "@" at, record)

    while (at <= tokens && token[at] != ";") {
        # The name is the first word; any parentheses before it belong to a function pointer.
        for (plain = 1; at <= tokens && token[at] ~ /^([*(]|const|volatile)$/; at++)
            plain = 0
        name = token[at++]
        plain = plain && token[at] != "["
        if (parent != "") {
            # A bit field has no offset or size to compare.
            if (token[at] != ":")
                add_member(parent, name, plain ? record : "")
        } else if (storage == "typedef") {
            is_type[name] = 1
            if (plain && record != "")
                record_of[name] = record
        } else if (storage != "static" && token[at] == "(")
            print "function", name

        while (at <= tokens && token[at] !~ /^[,;{]$/)
            step()
        if (token[at] == "{") {
            step()
            return
        }
        at += token[at] == ","
    }
    at++
}

# An anonymous member gets a name that starts with @.
function add_member(parent, name, record) {
    members[parent] = members[parent] " " name
    if (record != "")
        inner[parent, name] = record
}
