/* A row of a mask as 64-bit words, with its first pixel in the lowest bit. */
#ifndef EDGECLI_BITS_H
#define EDGECLI_BITS_H

#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "compiler.h"
#include "loops.h"

enum { BITS = 64 };

HELPER Index words_in(Index width)
{
    return (width + BITS - 1) / BITS;
}

/* Which of some bytes, `BITS` at most, are not zero. */
HELPER Bits bits_of(const uint8_t *bytes, Index count)
{
    Bits bits = 0;
    Index i = 0;
#ifdef __SSE2__
    UNROLLED for (; i < BITS; i += 16) {
        if (i + 16 > count)
            break;
        const __m128i part = _mm_loadu_si128((const __m128i *)(bytes + i));
        const int zeros = _mm_movemask_epi8(_mm_cmpeq_epi8(part, _mm_setzero_si128()));
        bits |= (Bits)(zeros ^ 0xFFFF) << i;
    }
#endif
    NOT_UNROLLED for (; i < MIN(count, BITS); i++)
        bits |= (Bits)(bytes[i] != 0) << i;
    return bits;
}

/* The place of the lowest bit that is set. There must be one. */
HELPER int lowest(Bits bits)
{
#ifdef __GNUC__
    return __builtin_ctzll(bits);
#else
    int place = 0;
    while (!(bits >> place & 1))
        place++;
    return place;
#endif
}

HELPER int count_bits(Bits bits)
{
    int count = 0;
    for (; bits; bits &= bits - 1) /* which compilers know, and make one instruction of */
        count++;
    return count;
}

/* The lowest bits of `bits`, moved in order to the places that are set in `places`. */
HELPER Bits deposit(Bits bits, Bits places)
{
    Bits moved = 0;
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 8
    if (__builtin_cpu_supports("bmi2") && !__builtin_cpu_is("amdfam17h")) { /* slow before Zen 3 */
        __asm__ volatile("pdep %2, %1, %0" : "=r"(moved) : "r"(bits), "r"(places));
        return moved;
    }
#endif
    for (; places; places &= places - 1, bits >>= 1)
        moved |= places & -places & -(bits & 1);
    return moved;
}

/* The way back from `bits_of`, as bytes of 0 or 1. */
HELPER void spell(Bits bits, Index count, uint8_t *out)
{
    Index i = 0;
#ifdef __SSE2__
    const __m128i places = _mm_set1_epi64x((int64_t)0x8040201008040201);
    UNROLLED for (; i < BITS; i += 16) {
        if (i + 16 > count)
            break;
        __m128i part = _mm_cvtsi32_si128((uint16_t)(bits >> i));
        part = _mm_unpacklo_epi8(part, part), part = _mm_unpacklo_epi16(part, part);
        part = _mm_and_si128(_mm_unpacklo_epi32(part, part), places);
        _mm_storeu_si128((__m128i *)(out + i), _mm_min_epu8(part, _mm_set1_epi8(1)));
    }
#endif
    NOT_UNROLLED for (; i < MIN(count, BITS); i++)
        out[i] = bits >> i & 1;
}

#endif
