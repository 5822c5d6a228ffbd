# --check-heap. More of its tests are in tests/guest/checked and tests/system/cli.
.PHONY: test-heap test-heap-ia64 test-heap-vms bench-heap

test-outside: test-heap
test-ia64-toolchain: test-heap-ia64
test-vms-toolchain: test-heap-vms
bench: bench-heap

test-heap: all ## find seeded heap bugs beside AddressSanitizer, and none in GCC's tests
	@$(NEED) g++ $(OUTSIDE_PACKAGES)
	tests/system/heap/seeded.py
	tests/outside/torture.py --check-heap

test-heap-ia64: ## find the same bugs on Itanium
	@$(MAKE) ia64-toolchain
	tests/system/heap/seeded.py ia64
	$(BUILD)/faultline test --arch ia64 tests/guest/checked

test-heap-vms: ## find the same bugs in native OpenVMS images
	@$(MAKE) vms-toolchain
	tests/system/heap/seeded.py vms
	$(BUILD)/faultline test --abi vms tests/guest/checked

bench-heap: all ## measure --check-heap on real programs, beside Valgrind
	@$(NEED) valgrind time $(OUTSIDE_PACKAGES)
	@python3 -m system.heap.bench $(WORKLOADS)
