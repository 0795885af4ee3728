# make install, uninstall and dist. See docs/install.md.

PREFIX ?= /usr/local
override PREFIX := $(patsubst ~/%,$(HOME)/%,$(PREFIX))
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/.*MGRE_VERSION "\(.*\)"/\1/p' include/mgre/status.h)
SONAME = libmgre.so.$(firstword $(subst ., ,$(VERSION)))
SHARED = libmgre.so.$(VERSION)
HEADERS = $(wildcard include/mgre/*.h)
DOCS = LICENSE $(wildcard README.md docs/*.* docs/*/*.* examples/setup examples/*.* examples/*/*.*)
DIST = mgre-$(VERSION)
DISTDIR ?= .

.PHONY: install uninstall dist installcheck

$(LIB_OBJECTS): LANGUAGE += -fPIC

# $(BUILD)/libmgre.a shows its internal names to the tests. The installed libraries come from one
# object in which only the mgre_ names are global, so none can clash with a user's.
$(BUILD)/mgre.o: $(LIB_OBJECTS)
	$(LD) -r -o $@ $^
	$(OBJCOPY) --wildcard --keep-global-symbol='mgre_*' $@

$(BUILD)/libmgre-public.a: $(BUILD)/mgre.o
	$(AR) rcs $@ $<

$(BUILD)/$(SHARED): $(BUILD)/mgre.o
	$(LINK) -shared -Wl,-soname,$(SONAME) -o $@ $< $(LDLIBS)

$(BUILD)/mgre.1: $(BUILD)/mgre
	$< manual -o $@

$(BUILD)/mgre.bash: $(BUILD)/mgre
	$< completion -o $@

# $(call put,MODE,FILE,PLACE)
put = umask 022 && mkdir -p "$$(dirname "$(DESTDIR)$3")" && install -m $1 $2 "$(DESTDIR)$3"

space := $() $()
escape = $(subst $(space),\ ,$1)

install: $(addprefix $(BUILD)/,mgre libmgre-public.a $(SHARED) mgre.1 mgre.bash)
	@rm -f $(BUILD)/mgre.pc
	@printf '%s\n' 'prefix=$(call escape,$(PREFIX))' 'libdir=$(call escape,$(LIBDIR))' \
		'includedir=$(call escape,$(INCLUDEDIR))' '' 'Name: mgre' \
		'Description: The reliability of fault-tolerant systems' 'Version: $(VERSION)' \
		'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -lmgre' 'Libs.private: -lm -pthread' \
		> $(BUILD)/mgre.pc
	@$(call put,755,$(BUILD)/mgre,$(BINDIR)/mgre)
	@$(call put,644,$(BUILD)/libmgre-public.a,$(LIBDIR)/libmgre.a)
	@$(call put,755,$(BUILD)/$(SHARED),$(LIBDIR)/$(SHARED))
	@ln -sf $(SHARED) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	@ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libmgre.so"
	@$(call put,644,$(BUILD)/mgre.pc,$(LIBDIR)/pkgconfig/mgre.pc)
	@$(call put,644,$(BUILD)/mgre.1,$(DATADIR)/man/man1/mgre.1)
	@$(call put,644,$(BUILD)/mgre.bash,$(DATADIR)/bash-completion/completions/mgre)
	@for f in $(HEADERS:include/%=%); do $(call put,644,include/$$f,$(INCLUDEDIR)/$$f) || exit; done
	@for f in $(DOCS); do case $$f in *.sh) mode=755 ;; *) mode=644 ;; esac; \
		$(call put,$$mode,$$f,$(DATADIR)/doc/mgre/$$f) || exit; done
	@echo "Installed mgre $(VERSION) under $(DESTDIR)$(PREFIX)"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/mgre" "$(DESTDIR)$(DATADIR)/man/man1/mgre.1" \
		"$(DESTDIR)$(DATADIR)/bash-completion/completions/mgre"
	@for f in libmgre.a libmgre.so $(SONAME) $(SHARED) pkgconfig/mgre.pc; do \
		rm -f "$(DESTDIR)$(LIBDIR)/$$f" || exit; done
	@for f in $(HEADERS:include/%=%); do rm -f "$(DESTDIR)$(INCLUDEDIR)/$$f" || exit; done
	@for f in $(DOCS); do rm -f "$(DESTDIR)$(DATADIR)/doc/mgre/$$f" || exit; done
	@for d in "$(DESTDIR)$(INCLUDEDIR)/mgre" "$(DESTDIR)$(DATADIR)/doc/mgre"; do \
		[ ! -d "$$d" ] || find "$$d" -type d -empty -delete; done

dist:
	rm -rf $(BUILD)/$(DIST)
	mkdir -p $(BUILD)/$(DIST)
	cp -R $(wildcard Makefile LICENSE *.md .ci .clang-* .gitignore .flake8) \
		docs examples include schemes src tests $(BUILD)/$(DIST)
	tar -C $(BUILD) --owner=0 --group=0 --exclude=__pycache__ -czf "$(DISTDIR)/$(DIST).tar.gz" $(DIST)
	rm -rf $(BUILD)/$(DIST)

installcheck:
	sh tests/install.sh
