# Writes the run-time image's table of vectors, with a bridge for each routine that it has.
# The first input is what nm says of its objects, and the rest are the files in vectors/.
function refuse(cause) {
    printf "%s:%d: %s\n", FILENAME, FNR, cause >"/dev/stderr"
    exit 1
}

function bind(kind, routine) {
    printf "\t%s %s, %s\n", kind, $2, routine
    row(kind == "descriptor" ? routine : $2, $2 "$procedure")
}

function row(code, value) {
    printf "\tvector .Limage%d, %s, %s, %s, %s\n", images, $2, $1, code, value
}

BEGIN {
    print "/* Written by the build from sdk/native/vectors. */"
    print "#include \"sdk/native/bridges.inc\""
    print "\t.section .rodata.vectors, \"a\"\n\t.align 2\n\t.globl __vms_vectors\n__vms_vectors:"
}

NR == FNR {
    if (NF == 3)
        defined[$3] = 1
    next
}

NF == 0 || /^#/ { next }

$1 == "image" {
    image = $2
    printf "\t.section .rodata.names, \"a\"\n.Limage%d:\t.asciz \"%s\"\n", ++images, image
    next
}

{
    if ($1 !~ /^0x[0-9A-F]+0$/ || $2 != toupper($2) || NF > 3 || (NF == 3 && $3 != "data"))
        refuse("a row is an offset such as 0x04D0, a name in capitals, and perhaps \"data\"")
    if (taken[image, $1]++ || taken[$2]++)
        refuse("that offset or name is taken")
    name = tolower($2)
    if ((name "$direct") in defined)
        bind("descriptor", name "$direct")
    else if ((name "$counted") in defined)
        bind("counted", name "$counted")
    else if (!(name in defined))
        row(0, 0)
    else if ($3 == "data")
        row(0, name)
    else
        bind(image == "LIBOTS" ? "preserving" : "plain", name)
}

END {
    print "\t.section .rodata.vectors, \"a\"\n\t.long 0, 0, 0, 0, 0"
    print "\t.section .note.GNU-stack, \"\", @progbits"
}
