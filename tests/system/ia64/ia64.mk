# The Itanium tests and benchmarks.
.PHONY: test-ia64 test-ia64-toolchain bench-ia64
IA64_GUEST_TESTS := $(addprefix tests/guest/,services heap processes routines library mapping ia64) \
	docs/examples

$(BUILD)/tests/ia64-%: $(BUILD)/tests/tests/system/ia64/%.o $(CORE)
	@$(CC) $(HOST_FLAGS) $^ $(LIBRARIES) -o $@

test-ia64: all $(BUILD)/tests/relay $(addprefix $(BUILD)/tests/ia64-,mmu_model fused disassemble) ## test Itanium, with no compiler
	@$(NEED) python3 binutils-ia64-linux-gnu gdb-multiarch
	$(BUILD)/tests/ia64-mmu_model
	$(BUILD)/tests/ia64-fused
	tests/system/ia64/test_assembly.py
	tests/system/ia64/test_linux_program.py
	tests/system/ia64/test_saved.py
	tests/system/ia64/disassembly.py

test-ia64-toolchain: $(BUILD)/tests/ia64-disassemble ## run C programs and GCC's tests on Itanium
	@$(MAKE) ia64-toolchain
	@$(NEED) python3 gcc-12-source xz-utils
	$(BUILD)/faultline test --arch ia64 $(IA64_GUEST_TESTS)
	$(BUILD)/faultline test --arch ia64 --working-set 128K $(IA64_GUEST_TESTS)
	@$(MAKE) test-debug ARCH=ia64
	tests/system/ia64/test_linux_program.py WithGlibc
	tests/system/ia64/torture.py
	tests/system/ia64/lockstep.py
	tests/system/ia64/lockstep.py --programs

bench-ia64: $(BUILD)/tests/ia64-walk ## measure the Itanium walker and translator
	@$(MAKE) ia64-toolchain
	@$(BUILD)/tests/ia64-walk
	@tests/system/ia64/speed.py
