#!/bin/sh
# Makes $BUILD/faultline_$VERSION_ARCHITECTURE.deb from what is built. It needs no privilege.
set -eu
umask 022

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tree=$work/debian/faultline
architecture=$(dpkg --print-architecture)
package=$BUILD/faultline_${VERSION}_$architecture.deb

packaging/install.sh install "$tree" /usr >/dev/null
# These link to compilers in the builder's own cache; faultline-cc --build-toolchain makes them anew.
rm -rf "$tree/usr/lib/faultline/sdk/ia64" "$tree/usr/lib/faultline/sdk/vms"
strip --strip-unneeded "$tree"/usr/bin/* "$tree/usr/lib/libfaultline-mmu.so.$VERSION"
gzip -9n "$tree"/usr/share/man/man?/*

mkdir "$tree/DEBIAN"
echo 'Source: faultline' >"$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$tree"/usr/bin/*)
# The run-time image inside faultline is linked statically with Alpha's glibc.
# shellcheck disable=SC2016 # the braces are dpkg-query's
built_using=$(dpkg-query -W -f '${source:Package} (= ${source:Version})' libc6.1-dev-alpha-cross)

cat >"$tree/DEBIAN/control" <<EOF
Package: faultline
Version: $VERSION
Architecture: $architecture
Maintainer: The Faultline project <faultline@project.invalid>
Installed-Size: $(du -sk "$tree/usr" | cut -f1)
Depends: ${libraries#shlibs:Depends=}, libslirp0, libnbd0, libarchive13, qemu-utils, libzstd1, libnettle8, gcc-alpha-linux-gnu, libc6.1-dev-alpha-cross, gdb-multiarch
Built-Using: $built_using
Recommends: g++-alpha-linux-gnu
Suggests: pkg-config, parallel, cmake
Section: otherosfs
Priority: optional
Description: Alpha and Itanium emulator that explains every page fault
 Faultline runs programs that use the OpenVMS memory services, boots Linux,
 debugs both in gdb and runs suites of guest tests. The package also holds
 libfaultline-mmu, its MMU as a library for other emulators.
EOF
echo 'activate-noawait ldconfig' >"$tree/DEBIAN/triggers"
echo "libfaultline-mmu $LIBRARY_MAJOR faultline (>= $VERSION)" >"$tree/DEBIAN/shlibs"
(cd "$tree" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

dpkg-deb --root-owner-group --build "$tree" "$package" >/dev/null
echo "Made $package"
