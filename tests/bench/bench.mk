# The benchmarks of the translator, and the lockstep boot that shares their guest.
.PHONY: bench-linux bench-programs test-lockstep test-lockstep-programs

bench-linux: all ## measure a booted Linux beside qemu-system-alpha
	@$(NEED) python3 qemu-system-misc
	@tests/bench/booted.py

bench-programs: all ## measure real programs beside QEMU and the host, under Linux and under run
	@$(NEED) $(OUTSIDE_PACKAGES) qemu-system-misc
	@tests/bench/programs.py boot
	@tests/bench/programs.py run

test-lockstep: all ## boot Linux on both engines and compare them as they go
	@$(NEED) python3
	tests/outside/lockstep.py

test-lockstep-programs: all ## the same with the real programs of bench-programs
	@$(NEED) $(OUTSIDE_PACKAGES)
	tests/outside/lockstep.py --programs
