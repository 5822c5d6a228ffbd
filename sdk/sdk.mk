# The SDK as faultline-cc finds it: $(BUILD)/sdk/include, and a folder for each architecture.
SDK := sdk
SERVICE_CALLS := $(BUILD)/generated/vms_service_calls.h
SDK_HEADERS := $(wildcard $(SDK)/include/*.h) $(SERVICE_CALLS)
SDK_SOURCES := $(wildcard $(SDK)/lib/*.c $(SDK)/rms/*.c)
HEAP_SOURCES := $(wildcard $(SDK)/heap/*.c) vms_services/memory/range_tree.c
SDK_FLAGS := -std=gnu11 -O2 -fasynchronous-unwind-tables -I. -I$(SDK)/include -I$(BUILD)/generated \
	-Wall -Wextra -Wconversion -Wshadow $(WERROR)

.PHONY: sdk
sdk: $(BUILD)/sdk/include/.copied $(BUILD)/sdk/alpha/libfaultline.a $(BUILD)/sdk/alpha/faultline.specs

ROUTINE_HEADERS := $(SDK)/include/vms_services.h $(SDK)/include/starlet.h \
	$(wildcard $(SDK)/include/*routines.h)
$(SERVICE_CALLS): $(ROUTINE_HEADERS) $(SDK)/service_calls.awk
	@mkdir -p $(@D) && awk -f $(SDK)/service_calls.awk $(ROUTINE_HEADERS:%='%') >$@

# OpenVMS file names have no case, so programs spell headers either way.
$(BUILD)/sdk/include/.copied: $(SDK_HEADERS)
	@rm -rf $(@D) && mkdir -p $(@D) && cp $(SDK)/include/*.h $(SERVICE_CALLS) $(@D)
	@cd $(@D) && for header in *.h; do \
		upper=$$(echo "$${header%.h}" | tr a-z A-Z); \
		ln -s "$$header" "$$upper.H" && ln -s "$$header" "$$upper.h"; done
	@touch $@

$(BUILD)/sdk/%/faultline.specs: $(SDK)/%/faultline.specs
	@mkdir -p $(@D) && cp $< $@

# $(1) is the architecture, $(2) the prefix of its tools, $(3) its compiler flags and $(4) its compiler.
define sdk_library
$(BUILD)/guest-$(1)/%.o: % | build-packages $(SERVICE_CALLS)
	@mkdir -p $$(@D)
	@echo "$(1) cc $$<"
	@$(4) $$(SDK_FLAGS) $(3) -MMD -MP -c $$< -o $$@

# The heap becomes one object, so that its inner names cannot clash with a program's.
$(BUILD)/guest-$(1)/heap.o: $(HEAP_SOURCES:%=$(BUILD)/guest-$(1)/%.o)
	@$(2)ld -r $$^ -o $$@ && $(2)objcopy -w -G 'lib$$$$*' -G '__vms_*' $$@

$(BUILD)/sdk/$(1)/libfaultline.a: $(BUILD)/guest-$(1)/heap.o \
		$(patsubst %,$(BUILD)/guest-$(1)/%.o,$(SDK_SOURCES) $(wildcard $(SDK)/$(1)/*.S))
	@mkdir -p $$(@D) && rm -f $$@ && $(2)ar qcs $$@ $$^
endef

$(eval $(call sdk_library,alpha,alpha-linux-gnu-,-mcpu=ev67,alpha-linux-gnu-gcc))
