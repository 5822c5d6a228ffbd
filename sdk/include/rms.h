/* All the definitions of RMS. */
#ifndef __RMS_LOADED
#define __RMS_LOADED

#include <fabdef.h>
#include <namdef.h>
#include <rabdef.h>
#include <rmsdef.h>
#include <xabdef.h>

#endif
