#include <osek.h>
