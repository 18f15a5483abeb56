/* Prints the file at `path`. Returns 0, or 1 if it cannot be read. */
int greet(const char *path);
