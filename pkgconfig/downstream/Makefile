# `make` links the shared library; `make STATIC=1` puts libstfcode.a into the programs.
CPPFLAGS += $(shell pkg-config --cflags stfcode)
ifdef STATIC
LDLIBS += $(subst -lstfcode,-l:libstfcode.a,$(shell pkg-config --static --libs stfcode))
else
LDLIBS += $(shell pkg-config --libs stfcode)
endif

all: decode_c decode_cpp

decode_c: decode.c
	$(CC) -std=c11 $(CPPFLAGS) $(CFLAGS) $< $(LDFLAGS) $(LDLIBS) -o $@

decode_cpp: decode.cpp
	$(CXX) -std=c++17 $(CPPFLAGS) $(CXXFLAGS) $< $(LDFLAGS) $(LDLIBS) -o $@
