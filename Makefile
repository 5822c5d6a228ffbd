# `make help` lists the targets.
VERSION := 0.1.0
BUILD ?= build
# Large outside sources and what is built from them; safe to delete.
export FAULTLINE_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/faultline

ifeq ($(filter -j%,$(MAKEFLAGS)),)
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc)
endif
endif
MAKEFLAGS += --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:

CFLAGS ?= -O2 -g
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -DFAULTLINE_VERSION='"$(VERSION)"' -I. -I$(BUILD)/generated
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wformat=2 -Wundef -Wvla -Wno-missing-field-initializers $(WERROR)
# Guest arithmetic done on the host must round after every operation.
HOST_FLAGS = $(LANGUAGE) -ffp-contract=off $(CFLAGS) $(SANITIZE)
LIBRARIES := -ldw -lelf -lz -liberty -lm

BUILD_PACKAGES := gcc libc6-dev libelf-dev libdw-dev zlib1g-dev libcapstone-dev libzstd-dev nettle-dev \
	libiberty-dev libslirp-dev libnbd-dev libarchive-dev \
	gcc-alpha-linux-gnu g++-alpha-linux-gnu libc6.1-dev-alpha-cross
NEED := scripts/need-packages

SOURCES := $(shell find mmu host pal firmware vms_services emu -name '*.c' | sort)
CORE_OBJECTS := $(patsubst %.c,$(BUILD)/host/%.o,$(filter-out %/main.c emu/cli/cc/%,$(SOURCES)))
CORE := $(BUILD)/libfaultline-core.a

.PHONY: all help demo clean build-packages
all: $(BUILD)/faultline $(BUILD)/faultline-cc sdk ## build faultline, faultline-cc and the SDK

help: ## list the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' Makefile */*.mk */*/*.mk | expand -t 16

build-packages:
	@$(NEED) $(BUILD_PACKAGES)

$(BUILD)/generated/linux_calls.def: | build-packages
	@mkdir -p $(@D)
	@echo '#include <asm/unistd.h>' | alpha-linux-gnu-gcc -E -dM - | \
		sed -n 's/^#define __NR_\([a-z0-9_]*\) \([0-9]*\)$$/LINUX_CALL(\1, \2)/p' | sort >$@
	@test -s $@

$(BUILD)/host/%.o: %.c | $(BUILD)/generated/linux_calls.def
	@mkdir -p $(@D)
	@echo "cc $<"
	@$(CC) $(HOST_FLAGS) $(WARNINGS) -MMD -MP -c $< -o $@

$(CORE): $(CORE_OBJECTS)
	@rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/faultline: $(BUILD)/host/emu/cli/main.o $(CORE)
	@$(CC) $(HOST_FLAGS) $(LDFLAGS) $^ $(LIBRARIES) -o $@

$(BUILD)/faultline-cc: $(patsubst %.c,$(BUILD)/host/%.o,$(filter emu/cli/cc/%,$(SOURCES))) \
		$(patsubst %,$(BUILD)/host/host/%.o,allocate error file file_kind output streams)
	@$(CC) $(HOST_FLAGS) $(LDFLAGS) $^ -o $@

include sdk/sdk.mk
-include $(wildcard sdk/*/*.mk) tests/tests.mk $(wildcard tests/*/*.mk tests/*/*/*.mk packaging/*.mk)

demo: all ## build and run an example that ends in an explained fault
	$(BUILD)/faultline-cc -O1 docs/examples/regions.c -o $(BUILD)/regions
	@echo $(BUILD)/faultline run $(BUILD)/regions
	@$(BUILD)/faultline run $(BUILD)/regions; status=$$?; \
		echo "The exit status is $$status, as the example intends."; test $$status = 139

clean: ## delete the build folder
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
