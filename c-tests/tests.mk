# The C conformance suite, the header and export checks, and the comparison with Wine.
# `make test-c ONLY='heap_free moveable/locks'` runs the cases whose names contain those texts.

MINGW_CC ?= x86_64-w64-mingw32-gcc
SOAK_SECONDS ?= 600

CT_OUT := $(BUILD)/c-tests
CT_FORMS := shared static preloaded
# Each .c file in these folders is a topic of the suite, or a part of its harness.
CT_FAMILIES := harness errors global heap mappings modes os2 survival system virtual
CT_SOURCES := $(wildcard $(CT_FAMILIES:%=c-tests/%/*.c))
CT_HEADERS := $(wildcard $(CT_FAMILIES:%=c-tests/%/*.h) c-tests/programs/*.h)
CT_OBJECTS := $(CT_SOURCES:c-tests/%.c=$(CT_OUT)/obj/%.o)
# Wine has no OS/2 calls.
CT_WINE_OBJECTS := $(patsubst c-tests/%.c,$(CT_OUT)/wine/obj/%.o,$(filter-out c-tests/os2/% c-tests/modes/mode_%,$(CT_SOURCES)))
# Whole programs, for what a case cannot do inside the suite: see run_program.
CT_PROGRAMS := $(notdir $(basename $(wildcard c-tests/programs/*.c)))

CT_LINK_shared = $(LINK_SHARED) -pthread -ldl
CT_LINK_static = $(STATIC) -pthread -ldl
# -rdynamic lets the preloaded library see k32mem_default_options.
CT_LINK_preloaded = -pie -rdynamic -Wl,--unresolved-symbols=ignore-all -pthread -ldl
# This program loads the library itself.
$(foreach form,$(CT_FORMS),$(eval $(CT_OUT)/$(form)/loads_late: CT_LINK_$(form) = -pthread -ldl))
CT_NEEDS_shared = $(SHARED)
CT_NEEDS_static = $(STATIC)

$(CT_OUT)/obj/%.o: c-tests/%.c $(CT_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	@$(CC) -std=gnu11 -D_GNU_SOURCE -fPIC -pthread $(CFLAGS) $(WARNINGS) -Iinclude -iquote c-tests -c $< -o $@

define CT_FORM_RULES
$(CT_OUT)/$(1)/suite: $(CT_OBJECTS) $(CT_NEEDS_$(1)) | $(CT_PROGRAMS:%=$(CT_OUT)/$(1)/%)
	@mkdir -p $$(@D)
	@$$(CC) $$(CFLAGS) $$(LDFLAGS) $(CT_OBJECTS) $$(CT_LINK_$(1)) -o $$@

$(CT_PROGRAMS:%=$(CT_OUT)/$(1)/%): $(CT_OUT)/$(1)/%: $(CT_OUT)/obj/programs/%.o $(CT_NEEDS_$(1))
	@mkdir -p $$(@D)
	@$$(CC) $$(CFLAGS) $$(LDFLAGS) $$< $$(CT_LINK_$(1)) -o $$@
endef
$(foreach form,$(CT_FORMS),$(eval $(call CT_FORM_RULES,$(form))))

$(CT_OUT)/wine/obj/%.o: c-tests/%.c $(CT_HEADERS)
	@mkdir -p $(@D)
	@$(MINGW_CC) -std=gnu11 -O1 -DWIN32_LEAN_AND_MEAN -D__USE_MINGW_ANSI_STDIO $(WARNINGS) -Wno-format -iquote c-tests -c $< -o $@

$(CT_OUT)/wine/suite.exe: $(CT_WINE_OBJECTS)
	@$(MINGW_CC) $^ -static -pthread -o $@

.PHONY: soak test-c test-headers test-exports oracle

test-c: $(CT_FORMS:%=$(CT_OUT)/%/suite) $(SHARED)
	@sh c-tests/scripts/run-forms.sh $(CT_OUT) $(abspath $(SHARED)) $(ONLY)

soak: $(CT_OUT)/shared/suite
	SOAK_SECONDS=$(SOAK_SECONDS) $< --run survive_stress/contents_survive_many_threads

test-headers: $(HEADERS)
	@sh c-tests/scripts/check-headers.sh include $(CT_OUT)/headers

test-exports: $(SHARED) $(STATIC) $(HEADERS)
	@CC='$(CC)' sh c-tests/scripts/check-exports.sh include $(CT_OUT)/exports $(SHARED) $(STATIC)
	@sh c-tests/scripts/check-api-page.sh docs/api $(CT_OUT)/exports $(SHARED)

oracle: $(CT_OUT)/wine/suite.exe $(HEADERS)
	@CC='$(CC)' MINGW_CC='$(MINGW_CC)' sh c-tests/oracle/oracle.sh include $(abspath $(CT_OUT)/wine) $(ONLY)

# Debian's flags, then its next level of fortification. Cargo is not given them, so it builds nothing anew.
.PHONY: test-hardened
test-hardened: test-hardened-2 test-hardened-3

test-hardened-%: cargo-build
	@export K32MEM_TEST_BRIEF=1 DEB_BUILD_MAINT_OPTIONS=hardening=+all && $(MAKE) --no-print-directory BUILD=$(BUILD)/hardened-$* \
		CARGO='env -u CFLAGS -u LDFLAGS $(CARGO)' LDFLAGS="$$(dpkg-buildflags --get LDFLAGS)" \
		CFLAGS="$$(dpkg-buildflags --get CFLAGS) $$(dpkg-buildflags --get CPPFLAGS) -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=$*" \
		test-malloc test-c-shared

.PHONY: test-c-shared
test-c-shared: $(CT_OUT)/shared/suite
	@$< $(ONLY)
