#include <stdio.h>
#include <sum.h>

int main(int count, char **arguments) {
  printf("%ld\n", sum(count - 1, arguments + 1));
  return 0;
}
