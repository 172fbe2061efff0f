#pragma once
#include <cstdlib>
#define TUNE(n, v) ([] { static const float x = getenv(#n) ? atof(getenv(#n)) : v; return x; }())
