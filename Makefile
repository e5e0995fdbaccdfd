PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
BUILD_INPUTS := pyproject.toml setup.py $(wildcard edgecli/stages/core/*.[ch])

.PHONY: run test lint bench accuracy experiments docs pictures sanitize clean

run: $(VENV)/has-package
ifndef IMAGES
	$(BIN)/python examples/draw_images.py build/images
endif
	$(BIN)/edgecli detect --op pseudosphere --sigma 3 --eps 0.1 -o build/edges -- "$(or $(IMAGES),build/images)"
	@echo "The edge maps and gradient images are in build/edges"

test: $(VENV)/has-dev
	$(BIN)/python -m pytest --quiet --numprocesses auto

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/has-bench $(VENV)/opencv-contrib
	$(BIN)/python benchmarks/speed.py $(if $(IMAGES),"$(IMAGES)")

accuracy: $(VENV)/has-bench
	$(BIN)/python benchmarks/accuracy.py "$(or $(BSDS),$(error name the data set: make accuracy BSDS=folder))"

experiments: $(VENV)/has-bench $(VENV)/has-plot
	$(BIN)/python examples/experiments

docs: $(VENV)/has-package
	$(BIN)/python docs/make_commands.py
	$(BIN)/python docs/make_operators.py

pictures: $(VENV)/has-bench $(VENV)/has-plot
	$(BIN)/python docs/make_picture.py
	$(BIN)/python examples/compare_smoothers.py
	$(BIN)/edgecli kernels --radius 8 --plot docs/images/discrete-filters.png > /dev/null

# Builds a checked core in a copy of the tree, and runs on it the tests that reach the C.
sanitize: $(VENV)/has-dev
	rm -rf build/sanitize && mkdir -p build/sanitize
	cp -R edgecli tests examples benchmarks pyproject.toml setup.py README.md build/sanitize
	cd build/sanitize && rm -f edgecli/stages/core/*.so && \
	CFLAGS="-g -Wall -Wextra -Werror -fno-wrapv -fsanitize=address,undefined -fno-sanitize-recover=all" \
	LDFLAGS="-fsanitize=address,undefined" $(abspath $(BIN))/python setup.py --quiet build_ext --inplace && \
	export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" && \
	$(abspath $(BIN))/python -m edgecli --version | grep compiled && \
	$(abspath $(BIN))/python -m pytest --quiet --numprocesses auto \
	tests/stages tests/pipeline tests/operators tests/files/test_encode.py tests/files/test_formats.py

clean:
	rm -rf $(VENV) build dist *.egg-info edgecli/stages/core/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-package: $(BUILD_INPUTS) | $(BIN)/python
	$(INSTALL) .
	@$(BIN)/python -m compileall -q edgecli
	@touch $@

# The package with one of its extras.
$(VENV)/has-%: $(BUILD_INPUTS) | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@

# Only this build of OpenCV has L0 smoothing. It is kept apart, since it may start more slowly.
$(VENV)/opencv-contrib: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --target $@ opencv-contrib-python-headless
