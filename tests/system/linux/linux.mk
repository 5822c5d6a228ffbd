# Linux on the emulated Alpha, or with ARCH=ia64 on Itanium. The kernels are built once, into the cache.
LINUX_TEST_PACKAGES := python3 e2fsprogs qemu-system-misc qemu-system-data qemu-utils genisoimage

.PHONY: linux test-linux bench-boot bench-disk bench-net

linux: $(BUILD)/faultline ## boot Linux to a prompt; PROGRAMS go in /bin, OPTIONS to faultline boot; ARCH=ia64
	@$(NEED) python3
	@$(if $(filter ia64,$(ARCH)),scripts/ia64-toolchain)
	@PROGRAMS='$(PROGRAMS)' python3 -m system.linux.system $(OPTIONS)

test-linux: $(BUILD)/faultline ## boot Linux in many ways, and compare its vm selftests with QEMU
	@$(NEED) $(LINUX_TEST_PACKAGES)
	python3 -m system.linux.main $(TESTS)

bench-boot: $(BUILD)/faultline ## measure an idle Linux guest beside qemu-system-alpha
	@$(NEED) $(LINUX_TEST_PACKAGES)
	@python3 -m system.linux.bench

bench-net: $(BUILD)/faultline ## measure each network card beside qemu-system-alpha
	@$(NEED) $(LINUX_TEST_PACKAGES)
	@python3 -m system.linux.bench_network

bench-disk: $(BUILD)/faultline ## measure virtio and IDE, raw and qcow2, beside qemu-system-alpha
	@$(NEED) $(LINUX_TEST_PACKAGES)
	@python3 -m system.linux.bench_disks
