# Sourced by `run`: installs QEMU and the cross targets, and defines `cross`, a cargo for them.
# Where rustup cannot add targets, or TTCONE_DEBIAN_RUST is set, Debian's compiler is unpacked
# under target/ and builds `core` from source.

TARGETS=(thumbv7em-none-eabihf riscv32imac-unknown-none-elf wasm32-unknown-unknown aarch64-unknown-none)

apt_install() {
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    DEBIAN_FRONTEND=noninteractive "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@"
}

command -v qemu-system-arm >/dev/null || apt_install qemu-system-arm >&2
command -v size >/dev/null || apt_install binutils >&2

if [ -z "${TTCONE_DEBIAN_RUST:-}" ] && timeout 300 rustup -q target add "${TARGETS[@]}" >&2; then
    cross() { cargo "$@"; }
else
    debian=$PWD/target/debian-rust
    if [ ! -x "$debian/usr/bin/rustc" ]; then
        apt_install libz3-4 libedit2 libxml2 >&2
        needed_by() { apt-cache depends "$1" | awk -v name="$2" '$1 == "Depends:" && $2 ~ name { print $2; exit }'; }
        std=$(needed_by libstd-rust-web-dev '^libstd-rust-web-[0-9]')
        mkdir -p "$debian"
        (
            cd "$debian"
            apt-get download -qq rustc-web rust-web-src rust-web-clippy libstd-rust-web-dev "$std" \
                "$(needed_by "$std" '^libllvm')"
            for package in *.deb; do dpkg -x "$package" .; done
        ) >&2
    fi
    linker=$(echo "$(rustc --print sysroot)"/lib/rustlib/*/bin/rust-lld)
    cross() {
        local tool=(cargo)
        [ "$1" != clippy ] || tool=("$debian/usr/bin/cargo-clippy")
        RUSTC=$debian/usr/bin/rustc RUSTC_BOOTSTRAP=1 LD_LIBRARY_PATH=$(echo "$debian"/usr/lib/*-linux-gnu) \
            CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=$linker "${tool[@]}" "$1" -Zbuild-std=core,alloc "${@:2}"
    }
fi
