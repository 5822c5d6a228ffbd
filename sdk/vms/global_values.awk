# From a list of macro definitions, writes C that makes each constant of the OpenVMS headers an
# absolute symbol, for programs that declare it with `globalvalue`.
BEGIN {
    print "#define VALUE(name) __asm__(\".globl \" #name \"\\n\" #name \" = %0\" : : \"i\"((int)(name)));"
    print "__attribute__((used)) static void define_values(void) {"
}

# A mask of a quadword's upper half cannot be one.
$2 ~ /^[A-Z0-9]+\$[CKMSV]?_[A-Z0-9_]+$/ {
    printf "if ((long long)(%s) >> 32 == 0 || (%s) < 0) VALUE(%s)\n", $2, $2, $2
}

END { print "}" }
