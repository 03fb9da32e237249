# Shared by the scripts beside it. Source it; do not run it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=${PYTHON:-python3}

# Installs Debian packages where that needs no password. Otherwise it prints the line to run.
install_packages() {
    [ $# -gt 0 ] || return 0
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo -n "${as_root[@]}")
    if command -v apt-get >/dev/null && "${as_root[@]}" true 2>/dev/null; then
        echo "Installing $*" >&2
        "${as_root[@]}" apt-get update -qq >&2 || true
        "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@" >/dev/null && return 0
    fi
    echo "Missing system packages. On Debian or Ubuntu: sudo apt-get install $*" >&2
}

qt_packages() {
    "$python" -I "$root/gui/system_libraries.py"
}

install_test_packages() {
    local packages tool
    packages=$(qt_packages)
    for tool in Xvfb:xvfb xdotool:xdotool git:git chromium:chromium; do
        command -v "${tool%:*}" >/dev/null || packages+=" ${tool#*:}"
    done
    install_packages $packages
}

# use_environment NAME [EXTRAS]: makes .venv-NAME, or updates it if pyproject.toml changed.
use_environment() {
    environment="$root/.venv-$1"
    if ! cmp -s "$root/pyproject.toml" "$environment/installed.toml"; then
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "Python 3.11 or later is needed. Set PYTHON to choose an interpreter." >&2
            exit 1
        fi
        echo "Setting up .venv-$1. This takes a minute, once." >&2
        "$python" -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
        "$python" -m venv "$environment"
        "$environment/bin/python" -m pip install --quiet --editable "$root${2:+[$2]}" >&2
        "$environment/bin/python" -m compileall -q "$root"/{bcvi_imaging,cli,gui} >&2
        cp "$root/pyproject.toml" "$environment/installed.toml"
    fi
    export PATH="$environment/bin:$PATH"
}
