PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A worker a core. They fill the cores already, so numpy's own threads would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal
QT_PACKAGES := libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libx11-xcb1 libxcb-icccm4 libxcb-image0 \
	libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xfixes0 libxcb-xinerama0 \
	libxkbcommon-x11-0 libsm6 fonts-dejavu-core

.PHONY: demo test lint bench setup system-packages

demo: setup
	$(BIN)/pprz-gvf demo

test: setup
	$(PYTEST)

# mypy and import-linter cannot follow setup.cfg's package_dir, so they are shown the tree as it is installed.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed && cp -r pprz_gvf pyproject.toml build/typed && cp -r ui messages build/typed/pprz_gvf
	cd build/typed && "$(abspath $(BIN))/mypy" --cache-dir ../mypy -p pprz_gvf
	cd build/typed && "$(abspath $(BIN))/lint-imports" --no-cache

bench: setup
	$(PYTEST) -m campaign
	$(BIN)/python benchmarks/run.py

setup: $(VENV)/.ready

$(VENV)/.ready: setup.cfg | system-packages
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	$(BIN)/python -m pprz_gvf.foresight.simulation.compiler
	touch $@

# Newer releases provide some of these under another name, so what is provided counts as installed.
system-packages:
	@command -v dpkg-query >/dev/null || exit 0; \
	have=$$(dpkg-query -W -f '$${db:Status-Abbrev} $${Package} $${Provides}\n' | grep '^.i' | tr ' ,' '\n\n'); \
	missing=$$(for name in $(QT_PACKAGES); do echo "$$have" | grep -qxF $$name || printf '%s ' $$name; done); \
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || missing="python3-venv $$missing"; \
	[ -n "$$missing" ] || exit 0; \
	if [ "$$(id -u)" = 0 ]; then as_root=; elif [ -t 0 ]; then as_root=sudo; else as_root="sudo -n"; fi; \
	echo "Installing $$missing"; \
	$$as_root sh -c "apt-get update -qq; DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $$missing" >/dev/null \
		|| echo "They could not be installed. Run: sudo apt-get install $$missing"
