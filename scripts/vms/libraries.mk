# Builds newlib and libgcc for OpenVMS Alpha, neither of which has a port that we can use.
# scripts/vms-toolchain runs this in its work folder, with the compiler already in staged/.
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
LIBC := newlib/newlib/libc
LIBM := newlib/newlib/libm

# The library is built with long pointers, so that a program may pass it either kind.
POINTER_SIZE := 64
COMPILE = staged/gcc -Bstaged/ -nostdinc -isystem staged/newlib -isystem staged/headers \
	-mcpu=ev67 -mieee -mpointer-size=$(POINTER_SIZE) -mno-malloc64 -O2 -w \
	-fdebug-prefix-map=$(CURDIR)=/usr/src -c $< -o $@

# These take a pointer to a pointer, whose width does matter. They get DEC C's names for the long
# forms, and sdk/vms/libc has the short ones.
LONG_FORMS := strtol strtoul strtoll strtoull strtod strtof strtold strtoimax strtoumax strtok_r \
	strsep asprintf vasprintf
# These work on the program's own lists of short pointers.
SHORT := environ getenv_r setenv_r getopt
$(SHORT:%=newlib/objects/%.o): POINTER_SIZE := 32
# The heap steps backwards by adding a size_t, which must be as wide as a pointer for that.
newlib/objects/heap_%.o: POINTER_SIZE := 32

FOLDERS := $(addprefix $(LIBC)/,ctype errno locale reent stdio stdlib string syscalls time) \
	$(addprefix $(LIBM)/,common math complex)
# What sdk/vms/libc has instead, and what would need more than `faultline run` gives.
OURS := exit _Exit abort malloc realloc rand memcpy system
UNUSED := nano-% mallocr %64r arc4random% cxa_% wcsto% %wprintf %wscanf dtoastub __adjust \
	execr sysexecve sysfork syswait open_memstream mbsnrtowcs mbsrtowcs getsubopt %locale \
	rpmatch aligned_alloc
NAMES := $(filter-out $(OURS) $(UNUSED),$(basename $(notdir $(wildcard $(FOLDERS:=/*.c))))) \
	locale wcstombs wcstombs_r bsearch qsort ffs creat sigset basename dirname
vpath %.c $(FOLDERS) $(addprefix $(LIBC)/,search misc posix unix)

NEWLIB_FLAGS = -fno-builtin -I$(<D) -I$(LIBM)/common -DHAVE_FCNTL -DHAVE_RENAME -DHAVE_BLKSIZE \
	-D_COMPILING_NEWLIB -DINTERNAL_NEWLIB -DMALLOC_ALIGNMENT=16 \
	$(foreach name,$(LONG_FORMS),-D$(name)=_$(name)64)
OBJECTS := $(NAMES:%=newlib/objects/%.o)

.PHONY: all
all: staged/libc.olb staged/libgcc.olb

newlib/objects/%.o: %.c
	@$(COMPILE) $(NEWLIB_FLAGS)

# One source compiled again: $(1) is the object, $(2) the source and $(3) the macros to define.
define variant
OBJECTS += newlib/objects/$(1).o
newlib/objects/$(1).o: $(2).c
	@$$(COMPILE) $$(NEWLIB_FLAGS) $(3:%=-D%)
endef
$(foreach name,printf scanf, \
	$(eval $(call variant,vfi$(name),vf$(name),INTEGER_ONLY)) \
	$(eval $(call variant,svf$(name),vf$(name),STRING_ONLY)) \
	$(eval $(call variant,svfi$(name),vf$(name),INTEGER_ONLY STRING_ONLY)))
$(foreach part,MALLOC FREE REALLOC CALLOC MEMALIGN VALLOC PVALLOC MALLINFO MALLOC_STATS \
	MALLOC_USABLE_SIZE MALLOPT,$(eval $(call variant,heap_$(part),mallocr,DEFINE_$(part))))

# Each public header declares long pointers, whatever the program's are.
staged/newlib: $(HERE)newlib.h $(HERE)libraries.mk
	@rm -rf $@ $@.new && mkdir -p newlib/objects && cp -r $(LIBC)/include $@.new
	@cp $(HERE)newlib.h $@.new
	@cd $@.new && rm sys/*.orig stdatomic.h pthread.h threads.h
	@sed -i '1 i #include <newlib.h>' $@.new/machine/ieeefp.h
	@find $@.new -name '*.h' ! -name getopt.h | xargs sed -E -i \
		$(foreach name,$(LONG_FORMS),-e 's/\<$(name)\>/_$(name)64/') \
		-e '/^extern.*\<(environ|optarg);|^int\s+getopt\(/ d' \
		-e '1 i #pragma __required_pointer_size __save\n#pragma __required_pointer_size __long' \
		-e '$$ a #pragma __required_pointer_size __restore'
	@mv $@.new $@

# libgcc's arithmetic. By its names a "di" is two registers: 128 bits here.
LIBGCC := muldi3 divdi3 moddi3 udivdi3 umoddi3 divmoddi4 udivmoddi4 negdi2 ashldi3 ashrdi3 lshrdi3 \
	cmpdi2 ucmpdi2 clz popcount_tab bswapsi2 bswapdi2 powisf2 powidf2 mulsc3 muldc3 divsc3 divdc3 \
	$(foreach name,ffs clz ctz clrsb popcount parity absv negv,$(name)si2 $(name)di2) \
	$(foreach name,addv subv mulv,$(name)si3 $(name)di3) \
	$(foreach type,sf df,fix$(type)di fixuns$(type)di fixuns$(type)si floatdi$(type) floatundi$(type))

libgcc/empty:
	@mkdir -p $(@D) && touch $@ libgcc/libgcc_tm.h libgcc/auto-target.h

libgcc/%.o: gcc/libgcc/libgcc2.c | libgcc/empty
	@$(COMPILE) -DL_$* -fbuilding-libgcc -DIN_GCC -DIN_LIBGCC2 -Dinhibit_libc \
		-Ilibgcc -Ibuild-gcc/gcc -Igcc/gcc -Igcc/include

$(OBJECTS) $(LIBGCC:%=libgcc/%.o): staged/cc1 staged/as staged/newlib
staged/libc.olb: $(OBJECTS)
staged/libgcc.olb: $(LIBGCC:%=libgcc/%.o)
staged/%.olb:
	@rm -f $@ && staged/ar rcs $@ $^
