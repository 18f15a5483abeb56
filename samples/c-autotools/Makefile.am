bin_PROGRAMS = greeter
greeter_SOURCES = main.c greet.c greet.h
AM_CPPFLAGS = -DDATADIR=\"$(datadir)\"
dist_data_DATA = greeting.txt

check-local:
	./greeter $(srcdir)/greeting.txt
