# Tests, linters and benchmarks.
export BUILD
export PYTHONPATH := tests
export PYTHONDONTWRITEBYTECODE := 1

TEST_PACKAGES := check pkg-config python3 perl gdb-multiarch procps qemu-utils bzip2 xz-utils zstd zip
OUTSIDE_PACKAGES := python3 qemu-user gcc-12-source xz-utils
GUEST_TESTS := tests/guest docs/examples
UNIT_OBJECTS := $(patsubst %.c,$(BUILD)/tests/%.o,$(wildcard tests/unit/*.c))

.PHONY: test test-all test-packages test-guests test-sanitized test-outside lint format bench

test-packages: | build-packages
	@$(NEED) $(TEST_PACKAGES)

$(BUILD)/tests/%.o: %.c | test-packages $(BUILD)/generated/linux_calls.def
	@mkdir -p $(@D)
	@echo "cc $<"
	@$(CC) $(HOST_FLAGS) -Wall -MMD -MP -c $< -o $@

$(BUILD)/tests/unit: $(UNIT_OBJECTS) $(CORE)
	@$(CC) $(HOST_FLAGS) $^ $(LIBRARIES) $$(pkg-config --libs check) -o $@

$(BUILD)/tests/disassemble: $(BUILD)/tests/tests/outside/disassemble.o $(CORE)
	@$(CC) $(HOST_FLAGS) $^ -o $@

$(BUILD)/tests/bench-%: $(BUILD)/tests/tests/bench/%.o $(CORE)
	@$(CC) $(HOST_FLAGS) $^ $(LIBRARIES) -o $@

test: all $(BUILD)/tests/unit ## run the unit, guest and command-line tests
	$(BUILD)/tests/unit
	@$(MAKE) test-guests
	python3 tests/system/cli/main.py

# In order: the quickest to find a fault come first. .ci/run runs these too.
ALL_SUITES := all demo test lint test-release test-sanitized test-outside test-linux test-lockstep \
	test-threads test-debug-linux test-suite-linux test-fuzz test-install test-ia64
BUILD_TOOLCHAINS ?= yes

test-all: ## build and run everything; BUILD_TOOLCHAINS=no skips what needs a compiler not yet built
	@if [ $(BUILD_TOOLCHAINS) != no ]; then $(MAKE) ia64-toolchain && $(MAKE) vms-toolchain; fi
	@for suite in $(ALL_SUITES); do echo "== make $$suite"; $(MAKE) $$suite || exit; done
	@if scripts/ia64-toolchain --is-built; then $(MAKE) test-ia64-toolchain; else \
		echo "test-ia64-toolchain: skipped, since make ia64-toolchain has not been run"; fi
	@if [ $(BUILD_TOOLCHAINS) != no ] || scripts/vms-toolchain --is-built; then $(MAKE) test-vms-toolchain; \
		else echo "test-vms-toolchain: skipped, since make vms-toolchain has not been run"; fi

test-guests: all ## run the guest programs on each engine, and with a small working set
	$(BUILD)/faultline test --engine interp $(GUEST_TESTS)
	$(BUILD)/faultline test --engine jit --translate-all $(GUEST_TESTS)
	$(BUILD)/faultline test --working-set 128K $(GUEST_TESTS)
	$(BUILD)/faultline test --sweep docs/examples

test-sanitized: ## the same under ASan and UBSan, in a build folder of their own
	@$(MAKE) test BUILD=$(BUILD)/sanitized \
		SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all'

test-outside: all $(BUILD)/tests/disassemble ## compare with objdump, qemu-alpha and GCC's tests
	@$(NEED) $(OUTSIDE_PACKAGES)
	tests/outside/disassembly.py
	tests/outside/differential.py --options='--engine interp'
	tests/outside/differential.py --options=--translate-all
	tests/outside/torture.py --engine interp
	tests/outside/torture.py --engine jit --translate-all
	tests/outside/torture.py --shard 1/4 --working-set 128K --memory 1M

bench: all $(BUILD)/tests/bench-walk ## measure speed and memory beside their peers
	@$(NEED) python3 qemu-user time
	@$(BUILD)/tests/bench-walk
	@tests/bench/executive.py
	@for part in programs processes linux smp boot save disk net debug suite ia64 vms; do $(MAKE) bench-$$part || exit; done

lint: | $(BUILD)/generated/linux_calls.def $(SERVICE_CALLS) ## check the format and run the linters, on FILES or all
	@$(NEED) clang-format clang-tidy flake8 mypy shellcheck $(TEST_PACKAGES)
	@HOST_LANGUAGE="$$(printf '%s ' $(LANGUAGE))" scripts/lint $(FILES)

format: ## reformat the C sources
	git ls-files -z -co --exclude-standard '*.[ch]' | xargs -0 clang-format -i
