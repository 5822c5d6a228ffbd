# The first process of the Linux that `faultline test --kernel` boots.
sdk: $(BUILD)/sdk/alpha/test-init

$(BUILD)/sdk/alpha/test-init: sdk/test_init/init.c sdk/test_init/protocol.h | build-packages
	@mkdir -p $(@D)
	@echo "alpha cc $<"
	@alpha-linux-gnu-gcc $(SDK_FLAGS) -static -s -Wl,--no-relax $< -o $@

.PHONY: test-suite-linux bench-suite
test-suite-linux: all ## try faultline test --kernel on Linux
	@$(NEED) python3 gdb-multiarch
	python3 -m system.runner.main system.runner.under_linux system.runner.linux_crashes

bench-suite: all ## measure faultline test beside qemu-alpha, and as the tests multiply
	@$(NEED) $(OUTSIDE_PACKAGES) time
	@tests/system/runner/speed.py
