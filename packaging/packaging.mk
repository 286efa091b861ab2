.PHONY: install

# Programs find the library without ldconfig or LD_LIBRARY_PATH, wherever it was put.
PC_RPATH = $(if $(filter /usr,$(PREFIX)),,-Wl,-rpath,$${libdir})

install: all
	install -d "$(DESTDIR)$(PREFIX)/lib/pkgconfig" "$(DESTDIR)$(PREFIX)/include/k32mem"
	install -m 755 $(LIBDIR_BUILD)/$(SONAME) "$(DESTDIR)$(PREFIX)/lib"
	ln -sf $(SONAME) "$(DESTDIR)$(PREFIX)/lib/libkernel32.so"
	install -m 644 $(STATIC) "$(DESTDIR)$(PREFIX)/lib"
	install -m 644 $(HEADERS) "$(DESTDIR)$(PREFIX)/include/k32mem"
	sed -e 's|@PREFIX@|$(abspath $(PREFIX))|' -e 's|@VERSION@|$(VERSION)|' -e 's|@RPATH@|$(PC_RPATH)|' \
		packaging/k32mem.pc.in > "$(DESTDIR)$(PREFIX)/lib/pkgconfig/k32mem.pc"
