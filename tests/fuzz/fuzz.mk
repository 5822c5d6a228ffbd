# libFuzzer targets: one for each C file here but the shared ones, built in a folder of their own.
FUZZ_SHARED := harness calls
FUZZ_TARGETS ?= $(filter-out $(FUZZ_SHARED),$(basename $(notdir $(wildcard tests/fuzz/*.c))))
FUZZ_SECONDS ?= 600

.PHONY: fuzzers fuzz test-fuzz

$(BUILD)/fuzz-%: $(BUILD)/tests/tests/fuzz/%.o $(FUZZ_SHARED:%=$(BUILD)/tests/tests/fuzz/%.o) $(CORE)
	@$(CC) $(HOST_FLAGS) -fsanitize=fuzzer $^ $(LIBRARIES) -o $@

fuzzers: | build-packages
	@$(NEED) clang libclang-rt-dev llvm python3
	@$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g' WARNINGS=-w \
		SANITIZE='-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all' \
		$(FUZZ_TARGETS:%=$(BUILD)/fuzz/fuzz-%)

fuzz: fuzzers ## run each of FUZZ_TARGETS for FUZZ_SECONDS, under ASan and UBSan
	tests/fuzz/run.py --seconds $(FUZZ_SECONDS) $(FUZZ_TARGETS)

test-fuzz: fuzzers ## replay past fuzz findings, then make a short seeded pass
	tests/fuzz/run.py $(FUZZ_TARGETS)
