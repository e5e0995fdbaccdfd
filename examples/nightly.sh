#!/bin/sh
# Keep a folder of edge maps up to date with a growing folder of images, and list the failures.
# Usage: nightly.sh IMAGES RESULTS
set -u
images=$1 results=$2
mkdir -p "$results"

# --resume makes a rerun cost only the new and changed images, even after a crash.
edgecli detect --op pseudosphere --emit edges --resume --json --quiet \
    -o "$results" -- "$images" > "$results/report.jsonl"
status=$?

case $status in
    0) echo "All up to date in $results" ;;
    1) echo "$(grep -c '"status": "failed"' "$results/report.jsonl") failed; the rest are in $results" ;;
    *) echo "The run did not finish" ;;
esac
exit $status
