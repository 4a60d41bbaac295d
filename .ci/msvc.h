/* Included first, so that clang compiles the branches for MSVC with MinGW's C library. That defines
 * __attribute__ away for any compiler but GCC, and clang's intrinsics need it back. */
#include <_mingw.h>
#undef __MINGW_ATTRIB_NORETURN
#undef __MINGW_ATTRIB_DEPRECATED
#define __MINGW_ATTRIB_NORETURN
#define __MINGW_ATTRIB_DEPRECATED
#undef __attribute__
#undef __clang__
