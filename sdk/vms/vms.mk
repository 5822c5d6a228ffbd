# The SDK of faultline-cc --abi vms. It is built whenever the cached toolchain is there.
VMS_TOOLCHAIN := $(FAULTLINE_CACHE)/vms-toolchain
VMS_GCC := $(VMS_TOOLCHAIN)/gcc
VMS_SDK := $(BUILD)/sdk/vms
VMS_OBJECTS := $(BUILD)/guest-vms
VMS_HEADERS := $(wildcard $(SDK)/vms/include/*.h $(SDK)/vms/include/*/*.h)
VMS_LIBC := $(patsubst $(SDK)/vms/libc/%,$(VMS_OBJECTS)/%.o,$(basename \
	$(filter-out %/start.c,$(wildcard $(SDK)/vms/libc/*.[cS])))) $(VMS_OBJECTS)/random.o

# What faultline-cc adds to a command, and then what the library itself needs.
VMS_COMPILE := $(VMS_GCC) -B$(VMS_TOOLCHAIN)/ -specs=$(SDK)/vms/faultline.specs -nostdinc \
	$(addprefix -isystem,$(VMS_SDK)/include $(BUILD)/sdk/include $(VMS_TOOLCHAIN)/newlib \
	$(VMS_TOOLCHAIN)/headers) -include dec_c.h
VMS_LIBC_FLAGS := -mpointer-size=64 -O2 -fbuilding-libgcc -fno-builtin -fno-tree-loop-distribute-patterns \
	-I$(BUILD)/generated -fdebug-prefix-map=$(CURDIR)=/usr/src/faultline -Wall -Wextra -Wshadow $(WERROR)
VMS_PREREQUISITES := $(VMS_TOOLCHAIN)/recipe $(SDK)/vms/faultline.specs $(SDK)/vms/libc/internal.h \
	$(SDK)/vms/libc/procedure.inc $(VMS_HEADERS) | $(VMS_SDK)/include/.copied \
	$(BUILD)/sdk/include/.copied $(BUILD)/generated/linux_calls.def

.PHONY: vms-toolchain vms-sdk
vms-toolchain: ## build and cache the compiler for --abi vms (about fifteen minutes, once), then its SDK
	scripts/vms-toolchain
	@$(MAKE) all

vms-sdk: $(addprefix $(VMS_SDK)/,toolchain faultline.specs include/.copied start.o libfaultline.olb \
	starlet.olb libm.a librtl.exe)
sdk: $(if $(wildcard $(VMS_GCC)),vms-sdk)

$(VMS_SDK)/toolchain:
	@mkdir -p $(@D) && ln -sfn $(abspath $(VMS_TOOLCHAIN)) $@

# Of the default ABI's macros for routines, only the upper-case names are needed.
$(VMS_SDK)/include/.copied: $(VMS_HEADERS) $(SERVICE_CALLS)
	@rm -rf $(@D) && mkdir -p $(@D) && cp -r $(SDK)/vms/include/. $(@D)
	@grep '^#define [A-Z]*\$$' $(SERVICE_CALLS) >$(@D)/vms_upper_case.h
	@touch $@

define vms_compile
@mkdir -p $(@D)
@echo "vms cc $<"
@$(VMS_COMPILE) $(VMS_LIBC_FLAGS) $(1) -c $< -o $@
endef

$(VMS_OBJECTS)/%.o: $(SDK)/vms/libc/%.c $(VMS_PREREQUISITES)
	$(vms_compile)
$(VMS_OBJECTS)/%.o: $(SDK)/vms/libc/%.S $(VMS_PREREQUISITES)
	$(vms_compile)
$(VMS_SDK)/start.o: $(SDK)/vms/libc/start.c $(VMS_PREREQUISITES)
	$(vms_compile)
$(VMS_OBJECTS)/random.o: $(SDK)/lib/random.c $(VMS_PREREQUISITES)
	$(call vms_compile,'-Ddecc$$rand=rand' '-Ddecc$$srand=srand')

$(VMS_OBJECTS)/global_values.o: $(SDK)/vms/global_values.awk $(SDK_HEADERS) $(VMS_PREREQUISITES)
	@mkdir -p $(@D)
	@printf '#include <%s>\n' $(notdir $(wildcard $(SDK)/include/*def.h)) >$(@D)/definitions.h
	@$(VMS_COMPILE) -E -dM $(@D)/definitions.h | awk -f $< >$(@:.o=.c)
	@$(VMS_COMPILE) -w -include $(@D)/definitions.h -c $(@:.o=.c) -o $@

$(VMS_SDK)/libfaultline.olb: $(VMS_LIBC)
$(VMS_SDK)/starlet.olb: $(VMS_OBJECTS)/global_values.o
# The mathematics are in the C library; this is so that -lm is accepted.
$(VMS_SDK)/libm.a: $(VMS_OBJECTS)/division.o
$(addprefix $(VMS_SDK)/,libfaultline.olb starlet.olb libm.a):
	@mkdir -p $(@D) && rm -f $@ && $(VMS_TOOLCHAIN)/ar rcs $@ $^

$(VMS_SDK)/librtl.exe: scripts/vms_stand_ins.py $(wildcard $(SDK)/native/vectors/*.txt)
	@$(NEED) python3
	@mkdir -p $(@D) && scripts/vms_stand_ins.py $(@D)
