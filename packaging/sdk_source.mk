# What faultline-cc --build-toolchain needs, as a part of the SDK. `checksum` names this version.
SDK_SOURCE := $(BUILD)/sdk/source
SDK_SOURCE_FILES := $(shell find sdk scripts/vms -type f | LC_ALL=C sort) \
	$(addprefix scripts/,ia64-toolchain vms-toolchain vms_stand_ins.py need-packages) \
	mmu/bits.h vms_services/memory/range_tree.c vms_services/memory/range_tree.h

sdk: $(SDK_SOURCE)/checksum
$(SDK_SOURCE)/checksum: $(SDK_SOURCE_FILES) packaging/sdk.make packaging/build-toolchain \
		$(BUILD)/generated/linux_calls.def
	@rm -rf $(@D) && mkdir -p $(@D)/build/generated
	@cp --parents $(SDK_SOURCE_FILES:%='%') $(@D)
	@cp packaging/sdk.make $(@D)/Makefile
	@cp packaging/build-toolchain $(@D)
	@cp $(BUILD)/generated/linux_calls.def $(@D)/build/generated
	@cat $(^:%='%') | cksum | cut -d' ' -f1 >$@
