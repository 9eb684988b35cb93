#!/usr/bin/env bash
# Builds the plugins and the packages. ./dev calls it, once it has installed what they need.
# usage: build.sh plugins|install|package TARGET_FOLDER [TRIPLE]
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
task=$1 target=$2
host=$(rustc -vV | sed -n 's/^host: //p')
triple=${3:-$host}
machine=${triple%%-*}
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml")
summary="Modular synthesiser in which you patch nodes while they play"

cargo_build=(cargo build --manifest-path "$root/Cargo.toml" --locked --release)
built=$target/release
if [[ $triple != "$host" ]]; then
    cargo_build+=(--target "$triple")
    built=$target/$triple/release
fi

# Without this, the VST3 wrapper prints traces into the host's log, and its assertions end the host.
export CXXFLAGS="${CXXFLAGS:-} -DNDEBUG"

copy() {
    mkdir -p "$(dirname "$2")"
    cp -R "$1" "$2"
}

# mac_bundle PROGRAM BUNDLE TYPE
mac_bundle() {
    copy "$1" "$2/Contents/MacOS/Reedbed"
    cat >"$2/Contents/Info.plist" <<END
<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>CFBundleName</key><string>Reedbed</string>
<key>CFBundleExecutable</key><string>Reedbed</string>
<key>CFBundleIdentifier</key><string>reedbed.${2##*.}</string>
<key>CFBundlePackageType</key><string>$3</string>
<key>CFBundleShortVersionString</key><string>$version</string>
<key>CFBundleVersion</key><string>$version</string>
<key>CFBundleIconFile</key><string>reedbed.icns</string>
<key>NSHighResolutionCapable</key><true/>
<key>NSMicrophoneUsageDescription</key><string>A patch with an AudioIn node listens to the input.</string>
</dict></plist>
END
    mkdir "$2/Contents/Resources"
    sips -s format icns "$root/packaging/reedbed.png" --out "$2/Contents/Resources/reedbed.icns" >/dev/null
    # Apple's own processors run nothing unsigned. This signature names nobody.
    codesign --force --sign - "$2"
}

# plugins CLAP_FOLDER VST3_FOLDER. A host that has the old ones loaded would crash if they were written over.
plugins() {
    local clap=$1/Reedbed.clap vst3=$2/Reedbed.vst3
    rm -rf "$clap" "$vst3"
    case $triple in
    *-apple-*)
        mac_bundle "$built/libreedbed_plugin.dylib" "$clap" BNDL
        mac_bundle "$built/libreedbed_plugin.dylib" "$vst3" BNDL
        ;;
    *-windows-*)
        copy "$built/reedbed_plugin.dll" "$clap"
        copy "$built/reedbed_plugin.dll" "$vst3/Contents/${machine/aarch64/arm64}-win/Reedbed.vst3"
        ;;
    *)
        copy "$built/libreedbed_plugin.so" "$clap"
        copy "$built/libreedbed_plugin.so" "$vst3/Contents/$machine-linux/Reedbed.so"
        ;;
    esac
}

install_plugins() {
    local folders=(~/.clap ~/.vst3)
    case $triple in
    *-apple-*) folders=(~/Library/Audio/Plug-Ins/{CLAP,VST3}) ;;
    *-windows-*) folders=("$LOCALAPPDATA"/Programs/Common/{CLAP,VST3}) ;;
    esac
    plugins "${folders[@]}"
    echo "Installed ${folders[0]}/Reedbed.clap and ${folders[1]}/Reedbed.vst3"
}

# Each library that is linked, with its licence; and then each text that they ship, once, with who ships it.
licences() {
    local name release licence file sum seen=$stage/seen
    mkdir "$seen"
    echo "Reedbed includes these libraries. The source of each is on crates.io."
    echo
    cargo tree --manifest-path "$root/Cargo.toml" --locked --workspace --target "$triple" --edges normal,no-proc-macro \
        --prefix none --format '{p}|{l}' | sed '/^reedbed/d; /^$/d; s/ (\*)$//; s/ v/|/' | sort -u |
        while IFS='|' read -r name release licence; do
            echo "$name $release: $licence"
            find "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-$release" -type f \( -iname 'licen[cs]e*' \
                -o -iname 'copying*' -o -iname 'notice*' -o -iname 'unlicense' -o -path '*/fonts/*.txt' \) ! -name '*.rs' |
                while read -r file; do
                    sum=$(cksum <"$file" | tr ' ' -)
                    cp "$file" "$seen/$sum.text"
                    echo "$name $release" >>"$seen/$sum.users"
                done
        done
    for file in "$seen"/*.text; do
        printf '\n==== %s\n\n' "$(sort -u "${file%.text}.users" | paste -s -d , - | sed 's/,/, /g')"
        cat "$file"
    done
    rm -rf "$seen"
}

documents() {
    local part
    for part in README.md LICENSE docs patches; do
        copy "$root/$part" "$1/$part"
    done
    licences >"$1/THIRD-PARTY-LICENSES.txt"
}

man_page() {
    local command
    as_written() {
        echo .nf
        COLUMNS=72 "$built/reedbed" "$@" --help | sed 's/\\/\\e/g; s/-/\\-/g; s/^/\\\&/; s/−/\\(mi/g'
        echo .fi
    }
    printf '.TH REEDBED 1 "" "Reedbed %s"\n.SH NAME\nreedbed \\- %s\n.SH DESCRIPTION\n' "$version" "$summary"
    as_written
    for command in $("$built/reedbed" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p' | grep -v '^help$'); do
        echo ".SH REEDBED $(tr '[:lower:]' '[:upper:]' <<<"$command")"
        as_written "$command"
    done
    printf '.SH SEE ALSO\nThe manual is in share/doc/reedbed, beside the folder of this command.\n'
}

# The tarball is a prefix, such as ~/.local, and the .deb has the same under /usr.
package_for_linux() {
    local prefix=$stage/$name share=$stage/$name/share
    copy "$built/reedbed" "$prefix/bin/reedbed"
    plugins "$prefix/lib/clap" "$prefix/lib/vst3"
    strip "$prefix/bin/reedbed" "$prefix/lib/clap/Reedbed.clap"
    ln -f "$prefix/lib/clap/Reedbed.clap" "$prefix/lib/vst3/Reedbed.vst3/Contents/$machine-linux/Reedbed.so"
    copy "$root/packaging/reedbed.desktop" "$share/applications/reedbed.desktop"
    copy "$root/packaging/reedbed.svg" "$share/icons/hicolor/scalable/apps/reedbed.svg"
    copy "$root/packaging/reedbed.png" "$share/icons/hicolor/256x256/apps/reedbed.png"
    mkdir -p "$share"/{man/man1,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
    man_page | gzip -9n >"$share/man/man1/reedbed.1.gz"
    "$built/reedbed" completions bash >"$share/bash-completion/completions/reedbed"
    "$built/reedbed" completions zsh >"$share/zsh/vendor-completions/_reedbed"
    "$built/reedbed" completions fish >"$share/fish/vendor_completions.d/reedbed.fish"
    documents "$share/doc/reedbed"
    mv "$share/doc/reedbed/LICENSE" "$share/doc/reedbed/copyright"
    ln -s copyright "$share/doc/reedbed/LICENSE"
    chmod -R u=rwX,go=rX "$prefix"
    tar -C "$stage" --owner=0 --group=0 -czf "$packages/$name.tar.gz" "$name"
    if command -v dpkg-deb >/dev/null; then
        package_for_debian "$prefix"
    fi
}

package_for_debian() {
    local tree=$stage/deb architecture linked
    architecture=$(dpkg --print-architecture)
    mkdir -p "$tree/DEBIAN" "$stage/debian"
    chmod 755 "$tree" "$tree/DEBIAN"
    mv "$1" "$tree/usr"
    echo "Source: reedbed" >"$stage/debian/control"
    linked=$(cd "$stage" && dpkg-shlibdeps -O deb/usr/bin/reedbed deb/usr/lib/clap/Reedbed.clap 2>/dev/null)
    # The libraries after the linked ones are loaded when a window opens.
    cat >"$tree/DEBIAN/control" <<END
Package: reedbed
Version: $version
Architecture: $architecture
Maintainer: The Reedbed project
Installed-Size: $(du -sk "$tree/usr" | cut -f1)
Depends: ${linked#*=}, libegl1, libgl1, libx11-xcb1, libxcursor1, libxi6, libxkbcommon-x11-0
Recommends: fonts-dejavu-core, libwayland-client0, libwayland-egl1
Suggests: jackd2 | pipewire-jack
Section: sound
Priority: optional
Description: $summary
 Play a patch from a MIDI controller, render it to WAV or FLAC, serve it to a
 browser, or load it into a DAW as a CLAP or VST3 plugin.
END
    dpkg-deb --root-owner-group --build "$tree" "$packages/reedbed_${version}_$architecture.deb" >/dev/null
}

package_as_zip() {
    local folder=$stage/$name
    plugins "$folder" "$folder"
    documents "$folder"
    if [[ $triple == *-apple-* ]]; then
        mac_bundle "$built/reedbed" "$folder/Reedbed.app" APPL
    else
        copy "$built/reedbed.exe" "$folder/reedbed.exe"
        if [[ $triple == *-gnu && $triple != "$host" ]]; then
            "$machine-w64-mingw32-strip" "$folder"/{reedbed.exe,Reedbed.clap,Reedbed.vst3/Contents/*/*}
        fi
    fi
    if command -v zip >/dev/null; then
        (cd "$stage" && zip -qry "$name.zip" "$name")
    else
        # Windows' own tar, unlike Git's, writes zips.
        (cd "$stage" && "$SYSTEMROOT/System32/tar.exe" -acf "$name.zip" "$name")
    fi
    mv "$stage/$name.zip" "$packages/"
}

if [[ $task == package ]]; then
    # Built together, the two share their libraries. The linker leaves the devices and the server out of the plugin.
    "${cargo_build[@]}" --package reedbed --package reedbed-plugin
    packages=$target/packages stage=$(mktemp -d)
    trap 'rm -rf "$stage"' EXIT
    mkdir -p "$packages"
    case $triple in
    *-linux-*) name=reedbed-$version-$machine-linux && package_for_linux ;;
    *-apple-*) name=reedbed-$version-$machine-macos && package_as_zip ;;
    *) name=reedbed-$version-$machine-windows && package_as_zip ;;
    esac
    ls "$packages"/*
else
    "${cargo_build[@]}" --package reedbed-plugin
    plugins "$target/plugins" "$target/plugins"
    echo "Built $target/plugins/Reedbed.clap and Reedbed.vst3"
    if [[ $task == install ]]; then
        install_plugins
    fi
fi
