# The debugger, crash reports and core files. tests/system/cli has those of the stub's packets.
.PHONY: debug-packages test-debug test-debug-linux bench-debug

# Debian's own, which sees the modules that its packages install.
DEBIAN_PYTHON := /usr/bin/python3

debug-packages: | test-packages
	@$(NEED) gdb-multiarch python3-pexpect python3-pyte

test: debug-packages test-debug

test-debug: all debug-packages ## test reports, core files and gdb at a terminal; ARCH=ia64 for Itanium
	$(DEBIAN_PYTHON) -m system.debug.main

test-debug-linux: $(BUILD)/faultline debug-packages ## debug a booted Linux with gdb, and check its TLB
	@$(NEED) e2fsprogs
	$(DEBIAN_PYTHON) -m system.debug.test_linux
	$(DEBIAN_PYTHON) -m system.debug.test_knowing_linux

bench-debug: all debug-packages ## measure what the debugger's features cost
	@$(MAKE) -s $(BUILD)/hookless/faultline BUILD=$(BUILD)/hookless \
		CFLAGS='$(CFLAGS) -DWITHOUT_DEBUG_HOOKS' >/dev/null
	@python3 -m system.debug.bench $(BUILD)/hookless/faultline

.PHONY: test-ia64-debug-linux
test-ia64-toolchain: test-ia64-debug-linux
test-ia64-debug-linux: debug-packages ## debug and test under Linux on Itanium, and check its TLB
	@$(MAKE) ia64-toolchain
	@$(MAKE) test-debug-linux test-suite-linux ARCH=ia64
	ARCH=ia64 python3 -m system.runner.main system.debug.test_purges system.linux.itanium_selftests
