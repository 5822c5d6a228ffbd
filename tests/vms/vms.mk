# The tests and the benchmark of faultline-cc --abi vms.
.PHONY: test-vms-toolchain bench-vms
VMS_GUEST_TESTS := tests/guest/services tests/guest/heap tests/guest/routines \
	tests/vms/dialect tests/vms/habits

test-vms-toolchain: ## run DEC C programs, the service tests and GCC's tests with --abi vms
	@$(MAKE) vms-toolchain
	@$(NEED) python3 gcc-12-source xz-utils
	$(BUILD)/faultline test --abi vms $(VMS_GUEST_TESTS)
	$(BUILD)/faultline test --abi vms --working-set 128K $(VMS_GUEST_TESTS)
	python3 -m system.runner.main vms.test_compiler vms.test_debugging
	tests/vms/torture.py

bench-vms: ## measure programs built with --abi vms beside the default ABI
	@$(MAKE) vms-toolchain
	@tests/vms/speed.py
