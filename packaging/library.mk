# libfaultline-mmu: all of mmu/, showing only the calls of its public header.
LIBRARY := $(BUILD)/lib/libfaultline-mmu
LIBRARY_MAJOR := 0
LIBRARY_OBJECTS := $(patsubst %.c,$(BUILD)/library/%.o,$(filter mmu/%,$(SOURCES)))
OBJCOPY ?= objcopy

.PHONY: library
library: $(LIBRARY).a $(LIBRARY).so.$(VERSION) ## build libfaultline-mmu, static and shared

$(BUILD)/library/%.o: %.c
	@mkdir -p $(@D)
	@echo "cc -fPIC $<"
	@$(CC) $(HOST_FLAGS) $(WARNINGS) -fPIC -fvisibility=hidden -MMD -MP -c $< -o $@

# One object, so that its inner names can be made local and cannot clash with the embedder's.
$(LIBRARY).a: $(LIBRARY_OBJECTS)
	@mkdir -p $(@D) && rm -f $@
	@$(LD) -r $^ -o $(LIBRARY).o && $(OBJCOPY) --localize-hidden $(LIBRARY).o
	@$(AR) qcs $@ $(LIBRARY).o

$(LIBRARY).so.$(VERSION): $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	@$(CC) $(HOST_FLAGS) $(LDFLAGS) -shared -Wl,-z,defs \
		-Wl,-soname,$(notdir $(LIBRARY)).so.$(LIBRARY_MAJOR) $^ -o $@
