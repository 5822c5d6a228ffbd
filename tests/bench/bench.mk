# The benchmarks of the translator, and the lockstep boot that shares their guest.
.PHONY: bench-linux bench-programs test-lockstep

bench-linux: all ## measure a booted Linux beside qemu-system-alpha
	@$(NEED) python3 qemu-system-misc
	@tests/bench/booted.py

bench-programs: all ## measure real programs beside qemu-alpha
	@$(NEED) $(OUTSIDE_PACKAGES)
	@tests/bench/programs.py

test-lockstep: all ## boot Linux on both engines and compare them as they go
	@$(NEED) python3
	tests/outside/lockstep.py
