# `make demo` and `make test` each set up all they need, in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNEL := $(shell find agmcc/kernel -name '*.?pp')
CHECKER := $(wildcard agmcc/checking/*.cpp)
KERNEL_TESTS := $(wildcard tests/kernel/*.?pp)
# doctest's own code is in main.cpp, which must therefore be the first to include its header.
TEST_SOURCES := tests/kernel/main.cpp \
	$(filter-out %/main.cpp %/bindings.cpp %.hpp,$(KERNEL) $(KERNEL_TESTS))
QUICK := tests/model tests/formats/test_reading.py tests/formats/test_tables.py \
	tests/checking/test_verifier.py tests/running/test_claims.py tests/test_stored.py \
	tests/test_released.py tests/engines/test_enumeration.py::test_native
# The tests start hundreds of processes. Where Python may not write bytecode, each would compile anew.
BYTECODE := $(BIN)/python -m compileall -q agmcc plugins/agmcc_builtin generator
WARNINGS := -Wall -Wextra -Werror

.PHONY: demo test quick lint docs sanitize sanitize-address sanitize-thread mutants some-mutants package bench-setup clean

demo: .venv/installed
	$(BIN)/agmcc solve instances/demo.gcc

# Three workers keep two cores busy, since many tests wait for a signal or a cluster.
test: .venv/dev
	@$(BYTECODE)
	@if [ -x $(BIN)/agmcc-kernel-tests ]; then $(BIN)/agmcc-kernel-tests 45; else \
		echo "The C++ tests are skipped: install doctest (doctest-dev on Debian), and run make clean."; fi
	$(BIN)/python -m pytest -q -n 3 --dist worksteal

# The tests that need no cluster, no LP solver and no long search, in under half a minute.
quick: .venv/dev
	@$(BYTECODE)
	$(BIN)/python -m pytest -q -n 2 $(QUICK) -k 'not gurobi and not scip'

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(KERNEL) $(CHECKER) $(KERNEL_TESTS)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/dev
	$(BIN)/mkdocs build

# The kernel's tests under the address, undefined-behaviour and thread sanitizers.
# The thread sanitizer of older compilers needs address randomisation off.
# Its run takes the code for processors without AVX2.
sanitize: sanitize-address sanitize-thread
sanitize-address: build/address/test
	$< 150
sanitize-thread: build/thread/test
	AGMCC_NO_AVX2=1 $(shell setarch -R true 2>/dev/null && echo setarch -R) $< 45

# Shows that those tests fail when the kernel is made unsound.
mutants:
	$(PYTHON) tests/kernel/mutants.py
	$(PYTHON) tests/kernel/mutants.py proofs
some-mutants:
	$(PYTHON) tests/kernel/mutants.py some

# The wheel and the example plugin, installed and run away from the checkout.
package: .venv/dev
	bash .ci/package $(BIN)/python

bench-setup: .venv/dev
	$(PIP) ortools

clean:
	rm -rf .venv build

$(BIN)/python:
	$(PYTHON) -m venv .venv

BUILT_FROM := pyproject.toml CMakeLists.txt $(KERNEL) $(CHECKER)

.venv/installed: $(BUILT_FROM) | $(BIN)/python
	$(PIP) --editable .
	@touch $@
	@rm -f .venv/dev

# The same with the tools, and with the kernel's tests as a program that links the module's code.
.venv/dev: $(BUILT_FROM) $(KERNEL_TESTS) | $(BIN)/python
	$(PIP) --config-settings cmake.define.AGMCC_TESTS=ON --editable '.[dev]'
	@touch $@ .venv/installed

SANITIZE_address := -fsanitize=address,undefined,float-cast-overflow -D_GLIBCXX_ASSERTIONS
SANITIZE_thread := -fsanitize=thread

COMPILE := $(CXX) -std=c++17 -O1 -g1 $(WARNINGS) -fno-sanitize-recover=all -I. -Iagmcc/kernel
HEADERS := $(filter %.hpp,$(KERNEL) $(KERNEL_TESTS))

# The sanitized tests are one translation unit each, which is the quickest way to build them anew.
build/address/test build/thread/test: build/%/test: $(KERNEL) $(CHECKER) $(KERNEL_TESTS)
	@mkdir -p $(@D)
	@printf '#include "%s"\n' $(TEST_SOURCES) > $@.cpp
	$(COMPILE) $(SANITIZE_$*) -pthread $@.cpp -o $@

# The plain tests are compiled file by file, since each mutant changes only one.
build/plain/%.o: %.cpp $(HEADERS)
	@mkdir -p $(@D)
	@$(COMPILE) -c $< -o $@
build/plain/tests/kernel/proofs.o: $(CHECKER)
build/plain/test: $(patsubst %.cpp,build/plain/%.o,$(TEST_SOURCES))
	@$(CXX) -pthread $^ -o $@
