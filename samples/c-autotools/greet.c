#include <stdio.h>
#include "greet.h"

int greet(const char *path) {
  FILE *file = fopen(path, "r");
  if (!file) {
    perror(path);
    return 1;
  }
  for (int c; (c = getc(file)) != EOF;) putchar(c);
  return fclose(file) != 0;
}
