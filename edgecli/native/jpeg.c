/* The end of a JPEG's scan, which a regular expression takes ten times as long to find. */
#include <string.h>

#include "loops.h"

Index find_marker(const uint8_t *data, Index count, Index start)
{
    for (Index at = start; at < count - 1; at++) {
        const uint8_t *found = memchr(data + at, 0xFF, (size_t)(count - 1 - at));
        if (!found)
            break;
        at = found - data;
        if (found[1] != 0 && found[1] != 0xFF && (found[1] & 0xF8) != 0xD0)
            return at;
    }
    return count;
}
