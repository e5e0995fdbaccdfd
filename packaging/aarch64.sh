#!/usr/bin/env bash
# Builds the core for 64-bit ARM, and runs it under emulation against the checksums from x86-64.
# Needs Debian's qemu-user, gcc-aarch64-linux-gnu and mmdebstrap.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3} work=$PWD/build/aarch64
root=$work/root

if [ ! -x "$root/usr/bin/python3.11" ]; then
    rm -rf "$root" && mkdir -p "$work"
    mmdebstrap --quiet --variant=extract --architectures=arm64 \
        --include=python3,libpython3-dev,libstdc++6 bookworm "$root"
fi
if [ ! -d "$work/packages" ]; then
    "$python" -m pip install --quiet --target "$work/packages" --only-binary :all: \
        --python-version 3.11 --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
        click imagecodecs imageio numpy pillow scipy tifffile hypothesis pytest
fi

rm -rf "$work/tree" && mkdir "$work/tree"
cp -R edgecli tests pyproject.toml "$work/tree"
flags=$(sed -n 's/^UNIX_FLAGS = \[\(.*\)\]/\1/p' setup.py | tr -d '",')
cd "$work/tree"
rm -f edgecli/native/*.so
# shellcheck disable=SC2086
aarch64-linux-gnu-gcc $flags -shared -fPIC -I"$root/usr/include/python3.11" -idirafter "$root/usr/include" \
    edgecli/native/*.c -o edgecli/native/compiled.abi3.so

arm() { PYTHONPATH=$work/packages qemu-aarch64 -L "$root" "$root/usr/bin/python3.11" "$@"; }
arm -m edgecli --version | grep compiled
arm -m pytest --quiet tests/test_release.py tests/native/test_loops.py
