# The Itanium SDK. It is built whenever the cached toolchain is there, with its C library.
IA64_TOOLCHAIN := $(FAULTLINE_CACHE)/ia64-toolchain
IA64_GCC := $(IA64_TOOLCHAIN)/bin/ia64-linux-gnu-gcc
IA64_GLIBC := $(IA64_TOOLCHAIN)/has-glibc
IA64_SDK := $(BUILD)/sdk/ia64
# See former_library.h.
IA64_FORMER_HEADERS := alloca assert ctype errno fcntl inttypes math setjmp signal stdint stdio \
	stdlib string unistd sys/mman sys/types

.PHONY: ia64-toolchain ia64-sdk
ia64-toolchain: ## build and cache GCC and glibc for Itanium (about twenty minutes, once), then its SDK
	scripts/ia64-toolchain
	@$(MAKE) all

ia64-sdk: $(addprefix $(IA64_SDK)/,gcc has-glibc libfaultline.a libc.a libm.a faultline.specs \
	faultline.ld include/.made test-init)
sdk: $(if $(wildcard $(IA64_GLIBC)),ia64-sdk)

$(eval $(call sdk_library,ia64,ia64-linux-gnu-,,$(IA64_GCC)))
$(patsubst %,$(BUILD)/guest-ia64/%.o,$(SDK_SOURCES) $(HEAP_SOURCES)): $(IA64_GLIBC)

$(IA64_SDK)/gcc: $(IA64_GCC)
$(IA64_SDK)/has-glibc: $(IA64_GLIBC)
$(IA64_SDK)/gcc $(IA64_SDK)/has-glibc:
	@mkdir -p $(@D) && ln -sf $(abspath $<) $@

$(IA64_SDK)/libc.a: $(SDK)/ia64/replaceable.sh $(IA64_GLIBC)
	@mkdir -p $(@D) && $< $(IA64_TOOLCHAIN)/ia64-linux-gnu/lib/libc.a $@

$(IA64_SDK)/libm.a: $(IA64_GLIBC)
	@mkdir -p $(@D) && rm -f $@ && cp $(IA64_TOOLCHAIN)/ia64-linux-gnu/lib/libm.a $@

# The first process of the Linux that `faultline test --kernel` boots.
$(IA64_SDK)/test-init: $(SDK)/test_init/init.c $(SDK)/test_init/protocol.h $(IA64_GLIBC)
	@mkdir -p $(@D)
	@echo "ia64 cc $<"
	@$(IA64_GCC) $(SDK_FLAGS) -static -s $< -o $@

# The linker's own script puts code in region 2 and data in region 3. The 32-bit services need both
# in P0.
$(IA64_SDK)/faultline.ld: $(IA64_GLIBC)
	@mkdir -p $(@D) && ia64-linux-gnu-ld --verbose | sed -e '1,/^====/d' -e '/^====/,$$d' \
		-e 's/0x4000000000000000/0x10000/g' \
		-e 's/0x6000000000000000/ALIGN (CONSTANT (MAXPAGESIZE))/' >$@

$(IA64_SDK)/include/.made: $(SDK)/ia64/former_library.h
	@rm -rf $(@D) && mkdir -p $(@D)/sys && cp $< $(@D)
	@for name in $(IA64_FORMER_HEADERS); do \
		printf '#include_next <%s.h>\n#include <former_library.h>\n' $$name >$(@D)/$$name.h; done
	@touch $@
