# Several processors. The tests themselves are in tests/system/cli and tests/system/linux.
.PHONY: soak test-threads bench-smp

SOAK_SECONDS ?= 600
SOAK_OPTIONS ?= --cpus 4 --check-tlb

soak: $(BUILD)/faultline ## SMP Linux maps, protects, forks and swaps for SOAK_SECONDS, with SOAK_OPTIONS
	@$(NEED) python3 util-linux
	python3 -m system.linux.soak $(SOAK_SECONDS) $(SOAK_OPTIONS)

# ThreadSanitizer cannot place its shadow among the addresses that newer hosts choose at random.
test-threads: ## run processors in parallel under ThreadSanitizer, in a build folder of its own
	@$(NEED) python3 util-linux
	@$(MAKE) $(BUILD)/threads/faultline BUILD=$(BUILD)/threads CFLAGS='-O1 -g1' SANITIZE=-fsanitize=thread
	BUILD=$(BUILD)/threads TSAN_OPTIONS=halt_on_error=1 setarch -R python3 -m unittest \
		system.cli.test_multiprocessor.InParallel system.linux.test_multiprocessor.InParallel

bench-smp: $(BUILD)/faultline ## measure two processors beside one, and beside qemu-system-alpha -smp 2
	@$(NEED) python3 qemu-system-misc
	@python3 -m bench.multiprocessor
