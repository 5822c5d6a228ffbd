#!/bin/sh
# Usage: install.sh install|uninstall DESTDIR PREFIX, with BUILD, VERSION and LIBRARY_MAJOR set.
# One list serves both ways, so that whatever is installed is also removed.
set -eu
umask 022

action=$1
prefix=$3
root=$2$3
case $prefix in
/*) ;;
*)
    echo "PREFIX must be an absolute path, not '$prefix'" >&2
    exit 1
    ;;
esac

# Clears a place under the prefix, and succeeds if something is now to be put there.
prepare() {
    rm -rf "${root:?}/$1"
    [ "$action" = install ] && mkdir -p "$(dirname "$root/$1")"
}

file() {
    if prepare "$3"; then install -m "$1" "$2" "$root/$3"; fi
}

link() {
    if prepare "$2"; then ln -s "$1" "$root/$2"; fi
}

folder() {
    if prepare "$2"; then
        cp -RP "$1" "$root/$2"
        find "$root/$2" -name '.*' -type f -delete
        chmod -R u=rwX,go=rX "$root/$2"
    fi
}

pkg_config_file() {
    cat <<EOF
prefix=$(printf %s "$prefix" | sed 's/[ #"'\''\\]/\\&/g')

Name: faultline-mmu
Description: Faultline's memory management units, for use in another emulator
Version: $VERSION
Cflags: -I\${prefix}/include
Libs: -L\${prefix}/lib -lfaultline-mmu
EOF
}

if [ "$action" = install ]; then mkdir -p "$root/bin"; fi
library=libfaultline-mmu
completions=share/bash-completion/completions

file 755 "$BUILD/faultline" bin/faultline
file 755 "$BUILD/faultline-cc" bin/faultline-cc
folder "$BUILD/sdk" lib/faultline/sdk
file 644 mmu/library/faultline_mmu.h include/faultline_mmu.h
file 644 "$BUILD/lib/$library.a" lib/$library.a
file 644 "$BUILD/lib/$library.so.$VERSION" "lib/$library.so.$VERSION"
link "$library.so.$VERSION" "lib/$library.so.$LIBRARY_MAJOR"
link "$library.so.$LIBRARY_MAJOR" lib/$library.so
if prepare lib/pkgconfig/faultline-mmu.pc; then
    pkg_config_file >"$root/lib/pkgconfig/faultline-mmu.pc"
fi
for page in faultline.1 faultline-cc.1 faultline_mmu.3; do
    file 644 "$BUILD/man/$page" "share/man/man${page##*.}/$page"
done
file 644 packaging/completion.bash $completions/faultline
link faultline $completions/faultline-cc
folder docs share/doc/faultline

if [ "$action" = install ]; then
    echo "Installed in $root"
else
    if [ -d "$root/lib/faultline" ]; then rmdir --ignore-fail-on-non-empty "$root/lib/faultline"; fi
    echo "Removed from $root"
fi
if [ -z "$2" ] && [ "$prefix" = /usr/local ] && [ "$(id -u)" = 0 ]; then ldconfig || true; fi
