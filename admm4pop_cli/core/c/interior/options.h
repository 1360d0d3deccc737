#ifndef ADMM4POP_INTERIOR_OPTIONS_H
#define ADMM4POP_INTERIOR_OPTIONS_H

typedef struct {
#define OPTION(name, value) double name;
#include "interior/option_list.h"
#undef OPTION
} InteriorOptions;

extern const InteriorOptions DEFAULT_INTERIOR_OPTIONS;

/* The option of this name, or NULL. */
double *find_interior_option(InteriorOptions *options, const char *name);

#endif
