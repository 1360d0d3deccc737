#include "interior/options.h"

#include <string.h>

const InteriorOptions DEFAULT_INTERIOR_OPTIONS = {
#define OPTION(name, value) .name = value,
#include "interior/option_list.h"
#undef OPTION
};

double *find_interior_option(InteriorOptions *options, const char *wanted) {
#define OPTION(name, value)                                                                                  \
    if (!strcmp(wanted, #name)) return &options->name;
#include "interior/option_list.h"
#undef OPTION
    return NULL;
}
