# Sourced by `run` and by bindings/c/run: checks for programs and adds Rust targets.

# Usage: require PROGRAM:PACKAGE... It installs nothing, as that may remove other packages.
require() {
    local pair missing=()
    for pair; do command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}"); done
    if [ ${#missing[@]} -gt 0 ]; then
        echo "Please install these Debian packages, or their like: $(printf '%s\n' "${missing[@]}" | sort -u | xargs)" >&2
        exit 2
    fi
}

add_targets() {
    timeout 600 rustup -q target add "$@" || { echo "Please add these Rust targets: $*" >&2; exit 2; }
}
