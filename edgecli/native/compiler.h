/* What we ask of the compiler, where it can be asked. None of it changes a result. */
#ifndef EDGECLI_COMPILER_H
#define EDGECLI_COMPILER_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h> /* defines __GLIBC__ */

/* A copy of the function for each vector width; the loader picks the best that the CPU has.
 * WITHOUT_AVX512 is for measuring what most CPUs would do. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__) || __GNUC__ < 6
#define DISPATCHED
#elif __GNUC__ < 12
#define DISPATCHED __attribute__((target_clones("avx2", "default")))
#elif defined(WITHOUT_AVX512)
#define DISPATCHED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define DISPATCHED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#endif

/* Helpers are inlined, to be compiled for their caller's vector width and constant arguments. */
#ifdef __GNUC__
#define HELPER static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")
#define NOT_UNROLLED _Pragma("GCC unroll 1")
#else
#define HELPER static inline
#define UNROLLED
#define NOT_UNROLLED
#endif

/* No round of the loop reads what another writes. */
#if defined(__GNUC__) && !defined(__clang__)
#define INDEPENDENT _Pragma("GCC ivdep")
#else
#define INDEPENDENT
#endif

enum { BLOCK = 64 }; /* pixels worked on together: few enough to stay in registers */

/* Set out[i] to `rule` for each i below `count`. The last block overlaps the one before, which
 * spares a scalar tail. Bytes are made in a loop of their own, or GCC runs out of registers. */
#define FOR_EACH_MARK(out, i, count, rule)                                                         \
    if ((count) < BLOCK)                                                                           \
        for (ptrdiff_t i = 0; i < (count); i++)                                                    \
            (out)[i] = (uint8_t)(rule);                                                            \
    else                                                                                           \
        for (ptrdiff_t next = 0; next < (count); next += BLOCK) {                                  \
            const ptrdiff_t block = MIN(next, (count) - BLOCK);                                    \
            int32_t wide[BLOCK];                                                                   \
            for (ptrdiff_t i = block; i < block + BLOCK; i++)                                      \
                wide[i - block] = (rule);                                                          \
            for (int lane = 0; lane < BLOCK; lane++)                                               \
                (out)[block + lane] = (uint8_t)wide[lane];                                         \
        }

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* The size of the fewest equal parts, none larger than `most`, that cover `count`. */
HELPER ptrdiff_t even_share(ptrdiff_t count, ptrdiff_t most)
{
    const ptrdiff_t parts = (count + most - 1) / most;
    return (count + parts - 1) / parts;
}

#endif
