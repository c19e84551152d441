// The same program through a C++ compiler, which needs the header's C linkage and no C++ bindings of MPI.
#include "client.c"
