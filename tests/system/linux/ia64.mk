# Itanium with its firmware: kernels in assembly, and with the compiler, Linux.
.PHONY: test-ia64-firmware test-ia64-linux

test-ia64: test-ia64-firmware
test-ia64-firmware: $(BUILD)/faultline $(BUILD)/tests/relay
	@$(NEED) python3 binutils-ia64-linux-gnu
	tests/system/ia64/test_firmware.py

test-ia64-toolchain: test-ia64-linux
test-ia64-linux: $(BUILD)/faultline $(BUILD)/tests/relay ## boot Linux on Itanium in many ways
	@scripts/ia64-toolchain
	@$(NEED) $(LINUX_TEST_PACKAGES)
	ARCH=ia64 python3 -m system.linux.main $(TESTS)
