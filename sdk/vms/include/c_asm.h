/* GCC's asm has another syntax, in which the same text would mean something else. */
#error "DEC C's asm, fasm and dasm (c_asm.h) are not supported; see builtins.h, or use __asm__"
