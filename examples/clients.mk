# Clients that find the library by themselves: C#, Python and a program built against WinPR.

# Mono and .NET make a file name from DllImport's text, and keep its letter case.
ALIASES := libkernel32.dll.so libKernel32.so libKernel32.dll.so libKERNEL32.so libKERNEL32.dll.so libKERNEL32.DLL.so

all: $(ALIASES:%=$(LIBDIR_BUILD)/%)

$(ALIASES:%=$(LIBDIR_BUILD)/%): $(LIBDIR_BUILD)/$(SONAME)
	ln -sf $(SONAME) $@
