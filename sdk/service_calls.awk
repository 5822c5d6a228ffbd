# Writes the macros that count each routine's arguments (see vms_calls.h), from the rows of
# vms_services.h and the __VMS_ROUTINE lines of the other headers. The preprocessor cannot do this,
# since one macro cannot define another.
BEGIN {
    FS = "[(, ]+"
    print "/* Written by the build from the headers that declare the routines. */"
}

# `bare` is what a call with no arguments becomes.
function counted(name, call, bare) {
    printf "int %s$counted(const long *);\n", name
    if (bare != name)
        printf "int %s(void);\n", bare
    printf "#ifndef __VMS_DEFINED_%s\n", name
    printf "#define %s(...) %s(%s, %s, __VA_ARGS__)\n#endif\n", name, call, name, bare
    either_case(name)
}

function either_case(name) {
    printf "#define %s %s\n", toupper(name), name
}

$1 == "__VMS_SERVICE" { counted($3, "__VMS_CALL", $3) }
$1 == "__VMS_AST_SERVICE" { counted($3, "__VMS_CALL_OPAQUE", $3) }
$1 == "__VMS_ROUTINE" { counted($2, "__VMS_CALL", $3 == ");" ? $2 "$none" : $2) }
$1 == "__VMS_USER_ROUTINE" { counted($2, "__VMS_CALL_OPAQUE", $3 == ");" ? $2 "$none" : $2) }
$1 == "__VMS_FIXED_ROUTINE" { either_case($2) }
/^(int|void) \*?[a-z]+\$/ { either_case(substr($2, match($2, /[a-z]/))) }
