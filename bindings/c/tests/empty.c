// What the example costs without the library.

int main(void) { return 0; }
