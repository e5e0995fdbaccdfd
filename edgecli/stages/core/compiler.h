/* What we ask of the compiler, where it can be asked. None of it changes a result. */
#ifndef EDGECLI_COMPILER_H
#define EDGECLI_COMPILER_H

#include <stdlib.h> /* defines __GLIBC__ */

/* A copy of the function for each vector width; the loader picks the best that the CPU has. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define DISPATCHED __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 6
#define DISPATCHED __attribute__((target_clones("avx2", "default")))
#else
#define DISPATCHED
#endif

/* Helpers are inlined, to be compiled for their caller's vector width and constant arguments. */
#ifdef __GNUC__
#define HELPER static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")
#else
#define HELPER static inline
#define UNROLLED
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#endif
