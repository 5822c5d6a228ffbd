# Installing, and the Debian package.
PREFIX ?= /usr/local
DESTDIR ?=
INSTALL_TREE = VERSION=$(VERSION) LIBRARY_MAJOR=$(LIBRARY_MAJOR) BUILD=$(BUILD) packaging/install.sh
MAN_PAGES := $(BUILD)/man/faultline.1 $(BUILD)/man/faultline-cc.1 $(BUILD)/man/faultline_mmu.3

.PHONY: installables install uninstall deb test-install

$(MAN_PAGES): $(BUILD)/man/%: packaging/man/%.in packaging/man.py mmu/library/faultline_mmu.h \
		$(BUILD)/faultline $(BUILD)/faultline-cc
	@$(NEED) python3
	@mkdir -p $(@D)
	@packaging/man.py $< $(BUILD) >$@

installables: all library $(MAN_PAGES)

install: installables ## install under PREFIX (/usr/local), staged in DESTDIR if that is set
	@$(INSTALL_TREE) install "$(DESTDIR)" "$(PREFIX)"

uninstall: ## remove what install put under PREFIX
	@$(INSTALL_TREE) uninstall "$(DESTDIR)" "$(PREFIX)"

deb: installables ## make a Debian package in the build folder
	@$(NEED) dpkg-dev binutils
	@VERSION=$(VERSION) LIBRARY_MAJOR=$(LIBRARY_MAJOR) BUILD=$(BUILD) packaging/deb.sh

test-install: deb ## try an installed tree, the package, the library and the CTest and parallel recipes
	@$(NEED) pkg-config python3 gdb-multiarch cmake parallel groff-base git g++
	python3 -m system.runner.main system.runner.installed system.runner.toolchains
