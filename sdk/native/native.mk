# The run-time image, which stands in for OpenVMS's shareable images. It is a static Linux program,
# so it needs no OpenVMS toolchain, and it is built into faultline.
RUNTIME_IMAGE := $(BUILD)/generated/vms_runtime
VECTOR_TABLES := $(sort $(wildcard $(SDK)/native/vectors/*.txt))
RUNTIME_BASE := $(shell sed -n 's/^.define RUNTIME_BASE //p' $(SDK)/native/activation.h)
RUNTIME_OBJECTS := $(BUILD)/guest-runtime/heap.o $(patsubst %,$(BUILD)/guest-runtime/%.o, \
	$(SDK_SOURCES) $(SDK)/alpha/service.S $(wildcard $(SDK)/native/*.[cS]))

$(eval $(call sdk_library,runtime,alpha-linux-gnu-,-mcpu=ev67 -D__VMS_RUNTIME,alpha-linux-gnu-gcc))

$(BUILD)/guest-runtime/vectors.S: $(RUNTIME_OBJECTS) $(VECTOR_TABLES) $(SDK)/native/vectors.awk
	@alpha-linux-gnu-nm --extern-only --defined-only $(RUNTIME_OBJECTS) | \
		awk -f $(SDK)/native/vectors.awk - $(VECTOR_TABLES) >$@

$(RUNTIME_IMAGE): $(BUILD)/guest-runtime/vectors.S $(SDK)/native/bridges.inc $(RUNTIME_OBJECTS)
	@alpha-linux-gnu-gcc -I. -mcpu=ev67 -static -Wl,--no-relax,-S,-Ttext-segment=$(RUNTIME_BASE) \
		$< $(RUNTIME_OBJECTS) -lm -o $@

$(BUILD)/host/vms_services/native/runtime_image.o: $(RUNTIME_IMAGE)
# A compiler cache does not see the file that the assembler includes, but it does see this flag.
$(BUILD)/host/vms_services/native/runtime_image.o: private HOST_FLAGS += \
	-DRUNTIME_CHECKSUM=$(firstword $(shell cksum $(RUNTIME_IMAGE)))
