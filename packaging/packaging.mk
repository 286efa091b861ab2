# Installing, the Debian package and the tarball. docs/install.md describes them.

.PHONY: install uninstall deb dist test-packages

PACKAGES_OUT := $(BUILD)/packages
DIST_MACHINE ?= $(shell uname -m)
DEB_ARCH ?= $(shell dpkg --print-architecture)
STRIP ?= strip
DIST_NAME = k32mem-$(VERSION)-linux-$(DIST_MACHINE)
DEB = $(PACKAGES_OUT)/k32mem_$(VERSION)_$(DEB_ARCH).deb
TARBALL = $(PACKAGES_OUT)/$(DIST_NAME).tar.gz

# Usage: $(TREE) ACTION DESTDIR PREFIX
TREE = VERSION=$(VERSION) SONAME=$(SONAME) MALLOC_SONAME=$(MALLOC_SONAME) PORT_SONAME=$(PORT_SONAME) \
	ALIASES='$(ALIASES)' BUILT=$(LIBDIR_BUILD) sh packaging/tree.sh

install: all
	@$(TREE) install "$(DESTDIR)" "$(PREFIX)"

uninstall:
	@$(TREE) uninstall "$(DESTDIR)" "$(PREFIX)"

deb: all
	$(if $(ON_MUSL),$(error Debian's programs use glibc: for musl, use make dist))
	@rm -rf $(PACKAGES_OUT)/deb
	@$(TREE) install $(PACKAGES_OUT)/deb/debian/k32mem /usr
	@STRIP='$(STRIP)' sh packaging/deb.sh $(PACKAGES_OUT)/deb $(VERSION) $(DEB_ARCH) $(DEB)

dist: all
	@rm -rf $(PACKAGES_OUT)/$(DIST_NAME)
	@$(TREE) relocatable $(PACKAGES_OUT) /$(DIST_NAME)
	tar -C $(PACKAGES_OUT) --sort=name --owner=0 --group=0 --numeric-owner -czf $(TARBALL) $(DIST_NAME)

test-packages: deb dist
	@CC='$(CC)' CARGO='$(CARGO)' sh packaging/test.sh $(abspath $(DEB) $(TARBALL)) $(VERSION) $(ALIASES)
