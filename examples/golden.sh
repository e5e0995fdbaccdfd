#!/bin/sh
# A CI step: fail when the edges of some images no longer match the golden maps in the repository.
# Usage: golden.sh IMAGES GOLDEN           exits 3, naming each map that would change
#        golden.sh IMAGES GOLDEN update    rewrites the maps, for review and commit
set -eu
check=--check
[ "${3:-}" = update ] && check=

# Spell out the settings, so that the check and the update cannot drift apart.
exec edgecli detect --op canny:sigma=2 --emit edges $check -o "$2" -- "$1"
